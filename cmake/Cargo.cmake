# Builds the Rust core. Defines the target pdcert_cargo, which makes the files PDCERT_ARCHIVE (the
# static library) and PDCERT_PROGRAM (the command line).

set(PDCERT_PREBUILT_DIR "" CACHE PATH
    "Folder with the static library and the program from an earlier cargo build; cargo is then not run")
mark_as_advanced(PDCERT_PREBUILT_DIR)

set(archive_name "${CMAKE_STATIC_LIBRARY_PREFIX}pdcert${CMAKE_STATIC_LIBRARY_SUFFIX}")
set(program_name "pdcert${CMAKE_EXECUTABLE_SUFFIX}")

# With MSVC, pdcert.lib is the name of the DLL's import library.
if(MSVC)
  set(PDCERT_ARCHIVE "${PROJECT_BINARY_DIR}/pdcert_static.lib")
else()
  set(PDCERT_ARCHIVE "${PROJECT_BINARY_DIR}/${archive_name}")
endif()
set(PDCERT_PROGRAM "${PROJECT_BINARY_DIR}/bin/${program_name}")
file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

if(PDCERT_PREBUILT_DIR)
  set(artifacts "${PDCERT_PREBUILT_DIR}")
  set(run_cargo "")
  foreach(name IN ITEMS "${archive_name}" "${program_name}")
    if(NOT EXISTS "${artifacts}/${name}")
      message(FATAL_ERROR "PDCERT_PREBUILT_DIR is ${artifacts}, which has no ${name}")
    endif()
  endforeach()
else()
  find_program(PDCERT_CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
  mark_as_advanced(PDCERT_CARGO)
  if(NOT PDCERT_CARGO)
    message(FATAL_ERROR "pdcert's core is written in Rust, and cargo was not found. "
                        "Install Rust, or set PDCERT_CARGO to the program's path.")
  endif()

  # Cached, because make may run CMake again from a shell that lacks the variable.
  if(NOT "$ENV{CARGO_TARGET_DIR}" STREQUAL "")
    get_filename_component(from_environment "$ENV{CARGO_TARGET_DIR}" ABSOLUTE BASE_DIR "${PROJECT_SOURCE_DIR}")
    set(PDCERT_CARGO_TARGET_DIR "${from_environment}" CACHE INTERNAL "")
  elseif(NOT PDCERT_CARGO_TARGET_DIR)
    set(PDCERT_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE INTERNAL "")
  endif()

  # Cargo reads CARGO_BUILD_TARGET itself, and then puts its output one folder deeper.
  set(artifacts "${PDCERT_CARGO_TARGET_DIR}")
  cmake_path(APPEND artifacts $ENV{CARGO_BUILD_TARGET} release)

  # The core is optimized in every CMake configuration: nobody wants to wait for a debug Cholesky.
  set(run_cargo COMMAND "${PDCERT_CARGO}" build --locked --release --target-dir "${PDCERT_CARGO_TARGET_DIR}")
endif()

# Cargo knows best what is stale, so it always runs. The copies change only when its output does, which
# keeps dependent targets from being linked again.
add_custom_target(pdcert_cargo ALL
  ${run_cargo}
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${artifacts}/${archive_name}" "${PDCERT_ARCHIVE}"
  COMMAND "${CMAKE_COMMAND}" -E copy_if_different "${artifacts}/${program_name}" "${PDCERT_PROGRAM}"
  BYPRODUCTS "${PDCERT_ARCHIVE}" "${PDCERT_PROGRAM}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  COMMENT "Building pdcert's core"
  USES_TERMINAL VERBATIM)

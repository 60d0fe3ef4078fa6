# Defines pdcert::static, pdcert::pdcert and pdcert_ma97 from the archive that cargo made.
#
# The shared library is linked here and not by cargo, whose cdylib has no SONAME.

# What Rust's standard library needs (rustc --print native-static-libs). They are plain names because
# find_package(Threads) fails in a project that enables Fortran alone.
if(WIN32)
  set(PDCERT_SYSTEM_LIBRARIES advapi32 bcrypt dbghelp ntdll userenv ws2_32)
elseif(APPLE)
  set(PDCERT_SYSTEM_LIBRARIES m)
else()
  set(PDCERT_SYSTEM_LIBRARIES pthread m rt ${CMAKE_DL_LIBS})
endif()

set(headers "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>" "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")

cmake_path(GET PDCERT_ARCHIVE FILENAME archive_name)
set(installed_archive "$<INSTALL_PREFIX>")
cmake_path(APPEND installed_archive "${CMAKE_INSTALL_LIBDIR}" "${archive_name}")

add_library(pdcert_static INTERFACE)
add_library(pdcert::static ALIAS pdcert_static)
add_dependencies(pdcert_static pdcert_cargo)
set_target_properties(pdcert_static PROPERTIES EXPORT_NAME static)
target_include_directories(pdcert_static INTERFACE ${headers})
target_link_libraries(pdcert_static INTERFACE
  "$<BUILD_INTERFACE:${PDCERT_ARCHIVE}>" "$<INSTALL_INTERFACE:${installed_archive}>" ${PDCERT_SYSTEM_LIBRARIES})

# Links the archive into the shared library `target`, which exports the functions of `header` whose names start
# with `prefix`, and nothing else. Each is also named as required, which pulls it out of the archive and fails the
# link if it is missing.
function(pdcert_link_core target header prefix)
  add_dependencies(${target} pdcert_cargo)
  target_link_libraries(${target} PRIVATE "${PDCERT_ARCHIVE}" ${PDCERT_SYSTEM_LIBRARIES})

  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${header}")
  file(READ "${PROJECT_SOURCE_DIR}/${header}" declarations)
  string(REGEX MATCHALL "${prefix}_[a-z0-9_]+\\(" exports "${declarations}")
  list(TRANSFORM exports REPLACE "\\(" "")
  list(REMOVE_DUPLICATES exports)

  if(WIN32)
    set(export_file "${PROJECT_BINARY_DIR}/${prefix}.def")
    list(JOIN exports "\n" lines)
    file(CONFIGURE OUTPUT "${export_file}" CONTENT "EXPORTS\n${lines}\n")
    target_sources(${target} PRIVATE "${export_file}")
  elseif(APPLE)
    set(export_file "${PROJECT_BINARY_DIR}/${prefix}.exports")
    list(TRANSFORM exports PREPEND "_")
    list(JOIN exports "\n" lines)
    file(CONFIGURE OUTPUT "${export_file}" CONTENT "${lines}\n")
    list(TRANSFORM exports PREPEND "LINKER:-u," OUTPUT_VARIABLE required)
    target_link_options(${target} PRIVATE ${required} "LINKER:-exported_symbols_list,${export_file},-dead_strip")
  else()
    set(export_file "${PROJECT_BINARY_DIR}/${prefix}.map")
    list(JOIN exports ";\n    " lines)
    file(CONFIGURE OUTPUT "${export_file}" CONTENT "{\n  global:\n    ${lines};\n  local: *;\n};\n")
    list(TRANSFORM exports PREPEND "LINKER:-u," OUTPUT_VARIABLE required)
    # nodelete: worker threads may still be winding down in the library's code when it is unloaded.
    target_link_options(${target} PRIVATE ${required}
      "LINKER:--version-script=${export_file},--no-undefined-version,--no-undefined,--gc-sections,-z,nodelete")
  endif()
  set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS "${export_file}")
endfunction()

add_library(pdcert_shared SHARED "${CMAKE_CURRENT_LIST_DIR}/shared.c")
add_library(pdcert::pdcert ALIAS pdcert_shared)
set_target_properties(pdcert_shared PROPERTIES
  OUTPUT_NAME pdcert EXPORT_NAME pdcert VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(pdcert_shared PUBLIC ${headers})
pdcert_link_core(pdcert_shared include/pdcert.h pdcert)

# The library that Ipopt loads. It has its own copy of the code that it uses, so that it works wherever it is put.
add_library(pdcert_ma97 MODULE bindings/ma97/ma97.c)
target_include_directories(pdcert_ma97 PRIVATE include)
pdcert_link_core(pdcert_ma97 bindings/ma97/ma97.h ma97)

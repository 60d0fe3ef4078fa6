cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" crate_version "${version_line}")
project(pdcert VERSION ${crate_version} LANGUAGES C
        DESCRIPTION "Decides whether a large symmetric matrix is positive definite")

option(PDCERT_BUILD_TESTS "Build the C suite and the examples, and register them with ctest" OFF)
option(PDCERT_BUILD_EXAMPLES "Build the C examples" OFF)
option(PDCERT_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)
set(PDCERT_INSTALL_CMAKEDIR "${CMAKE_INSTALL_LIBDIR}/cmake/pdcert")

include(cmake/Cargo.cmake)
include(cmake/Libraries.cmake)

add_subdirectory(bindings/cpp)
add_subdirectory(bindings/fortran)
add_subdirectory(bindings/petsc)

if(PDCERT_BUILD_TESTS)
  enable_testing()
  if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Werror)
  endif()
endif()
if(PDCERT_BUILD_EXAMPLES OR PDCERT_BUILD_TESTS)
  add_subdirectory(examples)
endif()
if(PDCERT_BUILD_TESTS)
  add_subdirectory(c_tests)
endif()

if(PDCERT_INSTALL)
  include(cmake/Package.cmake)
endif()

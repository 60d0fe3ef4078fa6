# Built against the installed package by scripts/suites/petsc.sh.
cmake_minimum_required(VERSION 3.25)
project(pdcert_petsc_tests LANGUAGES C CXX)

find_package(pdcert REQUIRED)
find_package(MPI REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc)

add_executable(example ../example.c)
target_link_libraries(example PRIVATE pdcert::petsc PkgConfig::PETSC MPI::MPI_C m)

set(harness "${PROJECT_SOURCE_DIR}/../../../c_tests/harness")
add_executable(adapter adapter.c "${harness}/report.c")
target_include_directories(adapter PRIVATE "${harness}")
target_link_libraries(adapter PRIVATE pdcert::petsc PkgConfig::PETSC MPI::MPI_C m)

file(CONFIGURE OUTPUT as_cxx.cpp CONTENT "#include <pdcert_petsc.h>\n")
add_library(as_cxx OBJECT "${PROJECT_BINARY_DIR}/as_cxx.cpp")
target_link_libraries(as_cxx PRIVATE pdcert::petsc PkgConfig::PETSC MPI::MPI_CXX)

# An imported target's headers count as the system's, which would hide the warnings in the adapter.
set_target_properties(pdcert::petsc pdcert::pdcert PROPERTIES SYSTEM OFF)
set_target_properties(example adapter as_cxx PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra;-Wpedantic;-Wshadow;-Werror")

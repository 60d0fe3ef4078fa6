# A user's static libraries that link the Fortran module, installed as a package of their own.
cmake_minimum_required(VERSION 3.21)
project(wrapper LANGUAGES Fortran)

find_package(pdcert 1 REQUIRED)
file(CONFIGURE OUTPUT wrapper.f90 CONTENT "subroutine wrapper()\n  use pdcert\n  print *, pdcert_version()\nend\n")
add_library(shared STATIC "${PROJECT_BINARY_DIR}/wrapper.f90")
add_library(static STATIC "${PROJECT_BINARY_DIR}/wrapper.f90")
target_link_libraries(shared PUBLIC pdcert::fortran)
target_link_libraries(static PUBLIC pdcert::fortran_static)

install(TARGETS shared static EXPORT wrapper)
install(EXPORT wrapper NAMESPACE wrapper:: DESTINATION cmake)

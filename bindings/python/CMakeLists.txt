# The native part of the wheel: the shared library, the header from which cffi reads its signatures, and the
# library that Ipopt loads.
cmake_minimum_required(VERSION 3.21)
project(pdcert_wheel LANGUAGES C)

add_subdirectory(../.. pdcert)

# A wheel holds no symbolic links, so the library goes in under a name without a version.
install(PROGRAMS "$<TARGET_FILE:pdcert::pdcert>" DESTINATION pdcert RENAME "libpdcert${CMAKE_SHARED_LIBRARY_SUFFIX}")
install(TARGETS pdcert_ma97 DESTINATION pdcert)
install(FILES ../../include/pdcert.h DESTINATION pdcert)

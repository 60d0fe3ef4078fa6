cmake_minimum_required(VERSION 3.18)
project(kkt C)

find_package(pdcert REQUIRED)
find_library(MUMPS_LIBRARY dmumps_seq REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)

add_executable(measure measure.c)
# Linked directly, OpenBLAS serves MUMPS too, whichever BLAS the system prefers.
target_link_libraries(measure PRIVATE "${OPENBLAS_LIBRARY}" "${MUMPS_LIBRARY}" pdcert::pdcert m)

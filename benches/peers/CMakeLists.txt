# The program that scripts/benchmark drives, built against an installed pdcert.
cmake_minimum_required(VERSION 3.21)
project(pdcert_peers LANGUAGES C CXX)

find_package(pdcert REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_path(SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_library(OPENBLAS_LIBRARY openblas REQUIRED)
add_subdirectory(../../examples/support support)

add_executable(measure main.cpp problem.cpp timing.cpp ours.cpp peers.cpp pardiso.cpp spectra.cpp)
target_compile_features(measure PRIVATE cxx_std_17)
target_include_directories(measure SYSTEM PRIVATE "${CHOLMOD_INCLUDE_DIR}" "${SPECTRA_INCLUDE_DIR}")
# Linked directly, OpenBLAS serves CHOLMOD and UMFPACK too, whichever BLAS the system prefers.
target_link_libraries(measure PRIVATE "${OPENBLAS_LIBRARY}" "${CHOLMOD_LIBRARY}" pdcert_example_support
                                      Eigen3::Eigen Threads::Threads ${CMAKE_DL_LIBS})
# A RUNPATH, unlike an RPATH, lets LD_LIBRARY_PATH put the baseline's library in place of this one.
target_link_options(measure PRIVATE LINKER:--enable-new-dtags)
# Spectra and the plain read are compiled here, so only this flag gives them the vector instructions that
# the libraries choose at run time. GCC 12 warns falsely inside its own AVX-512 headers.
set_source_files_properties(spectra.cpp peers.cpp PROPERTIES COMPILE_OPTIONS
                            "-march=native;$<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>")

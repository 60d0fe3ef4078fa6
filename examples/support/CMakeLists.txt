# The target pdcert_example_support: sparse.h and shifted_lu.h. Any project that has pdcert::pdcert can
# add this folder.

find_path(UMFPACK_INCLUDE_DIR umfpack.h PATH_SUFFIXES suitesparse)
find_library(UMFPACK_LIBRARY umfpack)
mark_as_advanced(UMFPACK_INCLUDE_DIR UMFPACK_LIBRARY)
if(NOT UMFPACK_INCLUDE_DIR OR NOT UMFPACK_LIBRARY)
  message(FATAL_ERROR "pdcert's examples and tests need UMFPACK (on Debian: libsuitesparse-dev)")
endif()

add_library(pdcert_example_support STATIC sparse.c shifted_lu.c)
target_include_directories(pdcert_example_support PUBLIC .)
target_include_directories(pdcert_example_support SYSTEM PRIVATE "${UMFPACK_INCLUDE_DIR}")
target_link_libraries(pdcert_example_support PUBLIC pdcert::pdcert PRIVATE "${UMFPACK_LIBRARY}")

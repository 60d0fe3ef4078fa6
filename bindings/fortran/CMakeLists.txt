# The module is installed as source, since a compiled one serves a single compiler version.

set(pdcert_INCLUDE_DIR "${CMAKE_CURRENT_SOURCE_DIR}")
include(pdcert-fortran.cmake)

if(PDCERT_INSTALL)
  install(FILES pdcert.f90 TYPE INCLUDE)
  install(DIRECTORY pdcert TYPE INCLUDE)
  install(FILES pdcert-fortran.cmake DESTINATION "${PDCERT_INSTALL_CMAKEDIR}")
endif()

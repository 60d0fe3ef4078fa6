# pdcert::petsc is the header pdcert_petsc.h with the shared library. The consumer links PETSc and MPI.
add_library(pdcert_petsc INTERFACE)
add_library(pdcert::petsc ALIAS pdcert_petsc)
set_target_properties(pdcert_petsc PROPERTIES EXPORT_NAME petsc)
target_include_directories(pdcert_petsc INTERFACE "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>")
target_link_libraries(pdcert_petsc INTERFACE pdcert::pdcert)

if(PDCERT_INSTALL)
  install(TARGETS pdcert_petsc EXPORT pdcertTargets)
  install(FILES pdcert_petsc.h TYPE INCLUDE)
  install(DIRECTORY pdcert TYPE INCLUDE)
endif()

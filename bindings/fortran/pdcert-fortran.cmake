# Defines pdcert::fortran and pdcert::fortran_static in a project that has enabled Fortran. Each compiles
# the module with that project's compiler, and only if something links to it.

function(_pdcert_add_fortran name library)
  set(modules "${CMAKE_CURRENT_BINARY_DIR}/pdcert_${name}_modules")
  file(MAKE_DIRECTORY "${modules}")
  add_library(pdcert_${name} STATIC EXCLUDE_FROM_ALL "${pdcert_INCLUDE_DIR}/pdcert.f90")
  set_target_properties(pdcert_${name} PROPERTIES
    Fortran_FORMAT FREE Fortran_MODULE_DIRECTORY "${modules}" POSITION_INDEPENDENT_CODE ON)
  target_include_directories(pdcert_${name} INTERFACE "${modules}")
  target_link_libraries(pdcert_${name} PUBLIC ${library})
  # Imported and not an alias, so that a library which links it can be exported: its users make the target anew.
  add_library(pdcert::${name} INTERFACE IMPORTED GLOBAL)
  target_link_libraries(pdcert::${name} INTERFACE pdcert_${name})
endfunction()

if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET pdcert::fortran)
  _pdcert_add_fortran(fortran pdcert::pdcert)
  _pdcert_add_fortran(fortran_static pdcert::static)
endif()

# pdcert::cxx and pdcert::cxx_static. They are headers only, so building pdcert needs no C++ compiler.

function(pdcert_add_cxx name library)
  add_library(pdcert_${name} INTERFACE)
  add_library(pdcert::${name} ALIAS pdcert_${name})
  set_target_properties(pdcert_${name} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(pdcert_${name} INTERFACE cxx_std_17)
  target_include_directories(pdcert_${name} INTERFACE "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>")
  target_link_libraries(pdcert_${name} INTERFACE ${library})
  if(PDCERT_INSTALL)
    install(TARGETS pdcert_${name} EXPORT pdcertTargets)
  endif()
endfunction()

pdcert_add_cxx(cxx pdcert::pdcert)
pdcert_add_cxx(cxx_static pdcert::static)

if(PDCERT_INSTALL)
  install(DIRECTORY include/ TYPE INCLUDE)
endif()

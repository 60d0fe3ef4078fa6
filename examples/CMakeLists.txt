add_subdirectory(support)

add_executable(matrix_free matrix_free.c)
target_link_libraries(matrix_free PRIVATE pdcert::pdcert)

add_executable(sparse_lu sparse_lu.c)
target_link_libraries(sparse_lu PRIVATE pdcert_example_support)

foreach(name IN ITEMS newton sqp)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE pdcert::pdcert $<$<BOOL:${UNIX}>:m>)
endforeach()

if(PDCERT_BUILD_TESTS)
  add_test(NAME example_newton COMMAND newton)
  add_test(NAME example_sqp COMMAND sqp)

  # Runs an example in the data folder, and requires its output to match.
  function(test_example name expected)
    add_test(NAME example_${name} COMMAND ${ARGN} WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/data")
    set_tests_properties(example_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}")
  endfunction()

  test_example(matrix_free "= 29,[^\n]*: positive definite\n.*= 31,[^\n]*: indefinite\n" matrix_free)
  test_example(sparse_lu_definite "verdict: positive definite" sparse_lu beam.mtx)
  test_example(sparse_lu_indefinite "verdict: indefinite" sparse_lu box_H.mtx)
  test_example(sparse_lu_constrained "verdict: positive definite" sparse_lu box_H.mtx box_J.mtx)
  test_example(sparse_lu_bad_file "CMakeLists.txt: not a Matrix Market" sparse_lu ../CMakeLists.txt)
endif()

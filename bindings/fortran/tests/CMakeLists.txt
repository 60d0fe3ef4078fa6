# Tests the installed module, with run-time checks, floating-point traps and the address sanitizer.
cmake_minimum_required(VERSION 3.21)
project(pdcert_fortran_tests LANGUAGES Fortran)

# Set first, so that they apply to the module as well.
add_compile_options(-std=f2008 -pedantic -Wall -Wextra -Werror -fcheck=bounds,pointer,recursion -fsanitize=address)
add_link_options(-fsanitize=address)
find_package(pdcert 1 REQUIRED COMPONENTS fortran)
find_package(LAPACK REQUIRED)
enable_testing()

add_library(expect STATIC expect.f90)
target_link_libraries(expect PUBLIC pdcert::fortran)
foreach(name IN ITEMS callbacks stored step copies typed stops)
  add_executable(test_${name} ${name}.f90)
  target_link_libraries(test_${name} PRIVATE expect)
  target_compile_options(test_${name} PRIVATE -Wno-unused-dummy-argument -ffpe-trap=invalid,zero,overflow)
endforeach()
add_test(NAME callbacks COMMAND test_callbacks)
add_test(NAME stored COMMAND test_stored)
add_test(NAME step COMMAND test_step)
add_test(NAME copies COMMAND test_copies)
add_test(NAME typed COMMAND test_typed)

function(expect_output name words)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES PASS_REGULAR_EXPRESSION "${words}" FAIL_REGULAR_EXPRESSION "went on")
endfunction()
expect_output(no_stat "pdcert: the tolerance must be" test_stops no_stat)
expect_output(copy "pdcert: a pdcert_solver cannot be copied" test_stops copy)

add_library(temporary OBJECT EXCLUDE_FROM_ALL temporary.f90)
target_link_libraries(temporary PRIVATE pdcert::fortran)
expect_output(temporary "must be a pointer"
  "${CMAKE_COMMAND}" --build "${PROJECT_BINARY_DIR}" --target temporary)

add_executable(example ../example.f90)
target_link_libraries(example PRIVATE pdcert::fortran LAPACK::LAPACK)
add_test(NAME example COMMAND example)

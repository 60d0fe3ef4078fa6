# Tests the installed headers, under the address sanitizer.
cmake_minimum_required(VERSION 3.21)
project(pdcert_cxx_tests LANGUAGES CXX)

find_package(pdcert 1 REQUIRED COMPONENTS cxx)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(Threads REQUIRED)

set(CMAKE_CXX_EXTENSIONS OFF)
# Warnings in pdcert's headers must show, and those in Eigen's must not.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
get_target_property(eigen_headers Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
include_directories(SYSTEM ${eigen_headers})
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Werror)
link_libraries(pdcert::cxx)
enable_testing()

foreach(name IN ITEMS eigen callbacks stored)
  add_executable(test_${name} ${name}.cpp)
  target_compile_options(test_${name} PRIVATE -fsanitize=address)
  target_link_options(test_${name} PRIVATE -fsanitize=address)
  target_link_libraries(test_${name} PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

add_executable(example ../example.cpp)
add_test(NAME example COMMAND example)
set_tests_properties(example PROPERTIES PASS_REGULAR_EXPRESSION "minimum, with x\\[0\\] = 1.000000")

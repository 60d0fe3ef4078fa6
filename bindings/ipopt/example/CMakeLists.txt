# A project that uses the plug-in.
cmake_minimum_required(VERSION 3.16)
project(camel LANGUAGES CXX)

set(PDCERT_SOURCE_DIR "${CMAKE_CURRENT_SOURCE_DIR}/../../.." CACHE PATH "A checkout of pdcert")

add_subdirectory("${PDCERT_SOURCE_DIR}/bindings/ipopt" pdcert_ipopt)
add_executable(camel camel.cpp)
target_link_libraries(camel PRIVATE pdcert::ipopt)

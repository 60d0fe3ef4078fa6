# The Ipopt plug-in, a project of its own because it must be compiled against your Ipopt. Add this folder with
# add_subdirectory and link pdcert::ipopt. Set IPOPT_ROOT if Ipopt is not in a standard place.
cmake_minimum_required(VERSION 3.16)
project(pdcert_ipopt LANGUAGES CXX)

option(PDCERT_IPOPT_BUILD_TESTS "Build the program that the tests and the benchmark run" OFF)
set(IPOPT_ROOT "" CACHE PATH "The prefix of Ipopt 3.14, or the folder of casadi's Python package")

if(NOT TARGET pdcert::pdcert)
  find_package(pdcert REQUIRED)
endif()

find_path(IPOPT_INCLUDE_DIR IpStdAugSystemSolver.hpp HINTS "${IPOPT_ROOT}" PATH_SUFFIXES include/coin-or coin-or)
find_library(IPOPT_LIBRARY ipopt HINTS "${IPOPT_ROOT}" PATH_SUFFIXES lib lib64)
if(NOT IPOPT_INCLUDE_DIR OR NOT IPOPT_LIBRARY)
  message(FATAL_ERROR "Found no Ipopt with the header IpStdAugSystemSolver.hpp, which Debian's and other older "
                      "versions lack. Set IPOPT_ROOT to the prefix of a recent Ipopt 3.14, or to the folder of the "
                      "Python package casadi 3.8.2.")
endif()

find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse)
find_library(KLU_LIBRARY klu)
if(NOT KLU_INCLUDE_DIR OR NOT KLU_LIBRARY)
  message(FATAL_ERROR "The Ipopt plug-in needs KLU (on Debian: libsuitesparse-dev)")
endif()

add_library(pdcert_ipopt STATIC src/builder.cpp src/kkt_matrix.cpp src/klu.cpp src/linear_solver.cpp
                                src/lu_route.cpp src/route.cpp src/stored_route.cpp)
add_library(pdcert::ipopt ALIAS pdcert_ipopt)
set_target_properties(pdcert_ipopt PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(pdcert_ipopt PUBLIC cxx_std_17)
target_include_directories(pdcert_ipopt PUBLIC include)
target_include_directories(pdcert_ipopt SYSTEM PUBLIC "${IPOPT_INCLUDE_DIR}" PRIVATE "${KLU_INCLUDE_DIR}")
target_link_libraries(pdcert_ipopt PUBLIC "${IPOPT_LIBRARY}" PRIVATE pdcert::pdcert "${KLU_LIBRARY}")

# Some binary builds of Ipopt use libstdc++'s old std::string, and all code that calls them must do the same.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  file(STRINGS "${IPOPT_LIBRARY}" old_string_abi REGEX "OptionsList14SetStringValueERKSs" LIMIT_COUNT 1)
  if(old_string_abi)
    target_compile_definitions(pdcert_ipopt PUBLIC _GLIBCXX_USE_CXX11_ABI=0)
  endif()
endif()

if(PDCERT_IPOPT_BUILD_TESTS)
  add_subdirectory(tests)
endif()

# A user's project in one LANGUAGE, which gets pdcert by one ROUTE and links it both shared and static.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES ${LANGUAGE})

if(ROUTE STREQUAL "find_package")
  find_package(pdcert 1 REQUIRED)
  # Large projects do this in several places.
  find_package(pdcert REQUIRED)
elseif(ROUTE STREQUAL "add_subdirectory")
  add_subdirectory("${FROM}" pdcert)
else()
  include(FetchContent)
  FetchContent_Declare(pdcert GIT_REPOSITORY "${FROM}" GIT_TAG main)
  FetchContent_MakeAvailable(pdcert)
endif()

set(C_parts main.c pdcert::pdcert pdcert::static)
set(CXX_parts main.cpp pdcert::cxx pdcert::cxx_static)
set(Fortran_parts main.f90 pdcert::fortran pdcert::fortran_static)
list(POP_FRONT ${LANGUAGE}_parts source shared_library static_library)

foreach(kind IN ITEMS shared static)
  add_executable(${kind} ${source})
  target_link_libraries(${kind} PRIVATE ${${kind}_library})
endforeach()

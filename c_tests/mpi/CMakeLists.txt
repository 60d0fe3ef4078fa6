# Tests of the callback methods on MPI, built against the installed package by scripts/suites/mpi.sh.
cmake_minimum_required(VERSION 3.21)
project(pdcert_mpi_tests LANGUAGES C)

find_package(pdcert REQUIRED)
find_package(MPI REQUIRED)
find_package(Threads REQUIRED)

list(APPEND harness dense.c problem.c report.c spectrum.c spy.c)
list(TRANSFORM harness PREPEND ../harness/)
add_executable(mpi_suite main.c faults.c spread.c verdicts.c ${harness})
add_executable(mpi_example ../../examples/distributed.c)

foreach(program mpi_suite mpi_example)
  target_link_libraries(${program} PRIVATE pdcert::pdcert MPI::MPI_C Threads::Threads m)
  target_compile_options(${program} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Werror)
endforeach()

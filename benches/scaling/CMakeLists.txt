cmake_minimum_required(VERSION 3.18)
project(scaling C)

find_package(pdcert REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

add_executable(measure measure.c)
target_link_libraries(measure PRIVATE pdcert::pdcert MPI::MPI_C m)

cmake_minimum_required(VERSION 3.18)
project(optimal_control C)

find_package(pdcert REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

add_executable(pendulum pendulum.c)
target_link_libraries(pendulum PRIVATE pdcert::pdcert MPI::MPI_C m)

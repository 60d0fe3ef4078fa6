cmake_minimum_required(VERSION 3.18)
project(mpi_band C)

find_package(pdcert REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

add_executable(mpi_band mpi_band.c)
target_link_libraries(mpi_band PRIVATE pdcert::pdcert MPI::MPI_C m)

add_executable(solve_problem jet.cpp problems.cpp solve_problem.cpp)
target_link_libraries(solve_problem PRIVATE pdcert::ipopt)

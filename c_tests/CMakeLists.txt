# The reference suite. The MPI tests in mpi/ are a project of their own, built against the installed package.

find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS harness/*.c groups/*.c)
add_executable(c_suite main.c ${sources})
target_link_libraries(c_suite PRIVATE pdcert_example_support Threads::Threads m)
set_target_properties(c_suite PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS groups.h)
file(READ groups.h listing)
string(REGEX MATCHALL "GROUP\\([a-z_]+, [A-Z]+\\)" groups "${listing}")
list(TRANSFORM groups REPLACE "GROUP\\(([a-z_]+),.*" "\\1")
foreach(group IN LISTS groups)
  add_test(NAME ${group} COMMAND c_suite ${group})
endforeach()
# The tests run side by side, so UMFPACK's BLAS gets one thread.
set_tests_properties(${groups} PROPERTIES SKIP_RETURN_CODE 77 ENVIRONMENT OPENBLAS_NUM_THREADS=1)
# The longest test starts first.
set_tests_properties(public_verdicts PROPERTIES COST 100)

find_program(VALGRIND valgrind)
mark_as_advanced(VALGRIND)
add_test(NAME valgrind COMMAND "${VALGRIND}" --quiet --error-exitcode=99 --leak-check=full
                               --errors-for-leak-kinds=definite,indirect $<TARGET_FILE:c_suite> quick)
set_tests_properties(valgrind PROPERTIES ENVIRONMENT OPENBLAS_NUM_THREADS=1)
if(NOT VALGRIND)
  set_tests_properties(valgrind PROPERTIES DISABLED ON)
endif()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_executable(memory_sweep limits/sweep.c limits/routes.c harness/report.c ../bindings/ma97/ma97.c)
  target_link_libraries(memory_sweep PRIVATE pdcert::static m)
  add_test(NAME memory_sweep COMMAND memory_sweep short)
  add_test(NAME data_sweep COMMAND memory_sweep -d dense)
endif()

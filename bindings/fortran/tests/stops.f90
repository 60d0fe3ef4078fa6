! Mistakes that must stop the program.
program stops
  use expectations
  implicit none
  type(pdcert_solver) :: solver, copy
  character(8) :: mistake

  call get_command_argument(1, mistake)
  call solver%create(2)
  if (mistake == 'no_stat') call solver%set(tolerance=-1.0_dp)
  if (mistake == 'copy') copy = solver
  print '(a)', 'went on'
end program

! The routines that gfortran calls when its integers have 8 bytes.
program wide_integers
    use omp_lib
    implicit none
    integer :: members, chunk
    integer(omp_sched_kind) :: kind
    call omp_set_num_threads(3)
    call omp_set_schedule(omp_sched_guided, 7)
    call omp_get_schedule(kind, chunk)
    !$omp parallel
    !$omp single
    members = omp_get_team_size(1)
    !$omp end single
    !$omp end parallel
    print '(i0, 1x, i0, 1x, i0)', members, kind, chunk
end program

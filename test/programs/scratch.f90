! Dynamic chunks that work in a column of their thread's, or with an argument in a private array.
program scratch
    use omp_lib
    implicit none
    integer, parameter :: words = 1024
    integer(8), allocatable :: columns(:, :)
    integer(8) :: own(words), total
    integer :: i, thread
    logical :: local
    local = command_argument_count() > 0
    allocate (columns(words, 0:omp_get_max_threads() - 1))
    total = 0
    !$omp parallel private(own, thread) reduction(+: total)
    thread = omp_get_thread_num()
    !$omp do schedule(dynamic)
    do i = 1, 512
        if (local) then
            call compute(own, i, total)
        else
            call compute(columns(:, thread), i, total)
        end if
    end do
    !$omp end parallel
    print '(i0)', total
contains
    subroutine compute(column, seed, total)
        integer(8), intent(out) :: column(words)
        integer, intent(in) :: seed
        integer(8), intent(inout) :: total
        integer :: pass, j
        column = seed
        do pass = 1, 32
            do j = 1, words, 8
                column(j) = ieor(column(j), column(j + 1)) + pass
            end do
        end do
        total = total + modulo(column(1 + 8 * modulo(seed, 64)), 7_8)
    end subroutine
end program

! Ten tasks in a chain, and a dynamic loop of twenty chunks.
program tasks
    implicit none
    integer :: i, link, total
    link = 0
    total = 0
    !$omp parallel
    !$omp single
    do i = 1, 10
        !$omp task depend(inout: link) shared(link)
        link = link + 1
        !$omp end task
    end do
    !$omp end single
    !$omp do schedule(dynamic, 5) reduction(+: total)
    do i = 1, 100
        total = total + i
    end do
    !$omp end parallel
    print '(i0, 1x, i0)', link, total
end program

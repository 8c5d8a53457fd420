#!/bin/bash
# Every workload computes the right answer, whatever the number of threads.
source "$(dirname "$0")/lib.sh"

test_each_passes_its_own_check() {
    local source name threads
    for source in "$ROOT"/traces/workloads/*.c; do
        name=$(basename "$source" .c)
        for threads in 1 3; do
            OMP_NUM_THREADS=$threads OMP_WAIT_POLICY=passive \
                expect_status 0 "$BUILD/workloads/$name" small
            expect_equal "$(cat stdout)" "$name: correct"
        done
    done
}

test_unknown_size_is_bad_usage() {
    expect_error 2 'small\|medium\|study' "$BUILD/workloads/cholesky" huge
}

run_tests "$@"

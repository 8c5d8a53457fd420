#!/usr/bin/env bash
# Recording plain threads. test/programs/threads.cc gives the arithmetic behind each speed-up.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

test_mutexes_read_write_locks_and_barriers() {
    record threads locks
    expect_info '.warnings == []'
    expect_speed_up 4 1.85 2.1
    expect_replays
}

test_a_queue_with_a_condition_variable() {
    record threads queue
    expect_info '.warnings == []'
    expect_speed_up 4 2.5 3.1
    expect_replays
}

# Waiting adds nothing to the 60 units of 30,000 instructions.
test_semaphores() {
    record threads semaphores
    expect_info '.instructions >= 1800000 and .instructions < 1810000'
    expect_speed_up 2 0.95 1.05
}

test_spin_loops_and_futexes_are_named() {
    record threads spins
    expect_match 'warning.*spin loop in .*spins' stderr
    expect_match 'warning.*futexes' stderr
    expect_replays
}

test_too_many_threads_are_refused_under_a_memory_cap() {
    ulimit -d 4000000
    expect_error 1 'more threads at once than the limit of 1250' \
        taskleap record -o trace.tlt -- "$PROGRAMS/threads" crowd
}

test_xz_and_zstd_from_debian() {
    seq 12000 >data
    for command in "xz -T4 -0 --block-size=16KiB" "zstd -T4 -1"; do
        read -ra words <<<"$command"
        expect_status 0 taskleap record -o trace.tlt -- "${words[@]}" <data
        "${words[0]}" -d <stdout | cmp - data
        expect_status 0 taskleap sim trace.tlt --backend native --cores 2
    done
}

run_tests "$@"

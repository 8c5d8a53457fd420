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

test_a_future_and_a_spin_loop() {
    record threads spins
    expect_info '.warnings == [] and .instructions >= 4800000 and .instructions < 4950000'
    expect_speed_up 3 1.28 1.38
    expect_replays
}

# expect_units LEAST MOST PROGRAM SHAPE [MEANS]: on four cores. A unit takes 30,000 cycles.
expect_units() {
    THREADS=4 record "${@:3}"
    simulate 4
    jq -c --arg case "${*:3}" '{$case, warnings, units: (.cycles / 30000)}' 4.json >units.json
    expect_json units.json ".warnings == [] and .units >= $1 and .units <= $2"
}

# Waking a thread in the kernel takes a tenth of a unit, 48 times in the ring.
test_every_means_of_waiting_keeps_its_order() {
    for means in spin pause yield sleep futex mutex pipe socket eventfd signal; do
        expect_units 96 103 waits ring $means
        expect_units 30 32 waits pipeline $means
        expect_units 46 52 waits barrier $means
    done
    expect_replays
}

# The ring's own work is 48 units of 30,000 instructions and 48 of 12,000.
test_waiting_is_not_recorded_as_work() {
    for program in waits waits-unoptimised; do
        for means in spin pause yield; do
            THREADS=4 record $program ring $means
            expect_info '.instructions >= 2016000 and .instructions < 2400000'
        done
    done
}

test_locks_of_the_programs_own() {
    expect_units 95 99 waits crowded_lock
    expect_replays
    expect_units 95 99 waits ticket_lock
    expect_units 96 101 waits roomy_lock
    expect_units 96 98 waits once
}

test_a_static_program_keeps_its_order() {
    THREADS=4 record waits-static ring futex
    simulate 4
    expect_json 4.json '.cycles >= 96 * 30000 and .cycles <= 104 * 30000'
}

test_jobs_are_shared_evenly_and_alike_on_a_busy_host() {
    expect_units 96 99 waits jobs
    mv 4.json idle.json
    timeout 60 sh -c 'while :; do :; done' &
    local busy=$!
    expect_units 96 99 waits jobs
    kill $busy
    expect_json 4.json ".cycles == $(jq .cycles idle.json)"
}

test_the_time_stamp_counter_counts_instructions() {
    THREADS=4 record waits stamps
    expect_info '.instructions >= 1200000 and .instructions < 1220000'
}

test_cores_beyond_the_recorded_processors_are_pointed_out() {
    THREADS=4 record waits jobs
    simulate 16
    expect_match 'recorded for 4 processors.*--threads 16' notes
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

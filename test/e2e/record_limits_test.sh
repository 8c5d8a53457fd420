#!/usr/bin/env bash
# The limits that come from Valgrind, and programs that stop making progress.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

test_ordinary_arithmetic_gets_no_warning() {
    record limits ordinary
    expect_equal "$(cat stdout)" "$("$PROGRAMS/limits" ordinary)"
    expect_info '.warnings == []'
}

test_floating_point_controls_are_named() {
    record limits rounding
    expect_info '.warnings | length == 1 and (.[0] | test("rounding mode"))'
    record limits denormals
    expect_info '.warnings | length == 1 and (.[0] | test("flushed to zero"))'
    record limits exceptions
    expect_info '.warnings | length == 1 and (.[0] | test("unmasks"))'
}

test_a_program_that_fails_of_a_limit_is_told_why() {
    "$PROGRAMS/limits" long_double
    expect_error 1 'status 1 .*--ignore-exit-status.*long double' \
        taskleap record -- "$PROGRAMS/limits" long_double
    expect_error 1 'status 1 .*system call that Valgrind does not know' \
        taskleap record -- "$PROGRAMS/limits" unknown_call
}

test_huge_reservations_and_a_large_data_segment() {
    record limits data_segment
    expect_info '.warnings == []'
    "$PROGRAMS/limits" reservations || skip "this machine does not overcommit memory"
    record limits reservations
}

test_a_profiling_timer_does_not_kill_the_program() {
    record limits profiles
    expect_match 'warning.*without -pg' stderr
}

test_a_deadlock_fails_the_recording() {
    expect_status 1 timeout 60 taskleap record -o trace.tlt -- \
        sh -c "'$PROGRAMS/limits' deadlock; true"
    expect_match 'limits is in a deadlock' stderr
}

test_a_wait_that_may_end_is_only_told() {
    timeout 120 taskleap record -o signal.tlt -- "$PROGRAMS/limits" awaits_signal >pid 2>signal &
    local recorder=$!
    : >input
    # shellcheck disable=SC2094 # the input comes once the recorder has spoken
    wait_until grep -q 'every thread of cat is blocked' input |
        taskleap record -o input.tlt -- cat 2>input
    wait_until grep -q 'nothing has been recorded' signal
    kill -USR1 "$(cat pid)"
    wait "$recorder"
}

run_tests "$@"

#!/usr/bin/env bash
# Choosing the region of interest from the command line.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

# region CASE OPTION...
region() {
    expect_status 0 timeout 120 taskleap record --threads 2 -o trace.tlt "${@:2}" -- \
        "$PROGRAMS/functions" "$1"
}

# expect_instructions LEAST SLACK
expect_instructions() {
    expect_info ".instructions | . >= $1 and . < $1 + $2"
}

test_every_call_counts_however_it_ends() {
    for case in calls recursion jumps; do
        region "$case" --roi-function solve
        expect_instructions 300000 500
    done
    region throws --roi-function solve
    expect_instructions 300000 50000 # the unwinder's
}

test_the_forms_of_a_name() {
    for name in relax grid::relax shapes::grid::relax; do
        region method --roi-function "$name"
        expect_instructions 300000 100
    done
    for name in 'relax(int)' 'grid<int>::relax' 'shapes::grid<int>::relax( int ) const' \
        _ZNK6shapes4gridIiE5relaxEi; do
        region method --roi-function "$name"
        expect_instructions 120000 100
    done
}

test_a_function_in_a_library_behind_a_shell() {
    expect_status 0 taskleap record -o trace.tlt --roi-function get_nprocs -- \
        sh -c "'$PROGRAMS/processors' counts; true"
    expect_instructions 50 3000
}

test_parallel_calls_stay_parallel_and_hold_nothing_else() {
    for case in around_tasks in_threads with_a_pool in_a_loop; do
        region "$case" --roi-function solve
        expect_instructions 300000 10000
        expect_speed_up 2 1.6 2.1
    done
    region in_a_loop --roi-function solve
    expect_instructions 300000 1000
}

test_a_function_that_is_missing_or_never_called() {
    local record=(taskleap record -o trace.tlt --roi-function)
    expect_error 1 'no function slove .*near names: solve\(' \
        "${record[@]}" slove -- "$PROGRAMS/functions" calls
    expect_error 1 'never called relax' "${record[@]}" relax -- "$PROGRAMS/functions" calls
    [[ ! -e trace.tlt ]] || fail "there is a trace"
}

test_skipping_and_limiting() {
    region calls
    taskleap info trace.tlt --json >whole.json
    region calls --roi-skip 1M
    expect_instructions "$(jq '.instructions - 1000100' whole.json)" 200
    region calls --roi-skip 100k --roi-instructions 1M
    expect_instructions 1000000 100
    region in_a_loop --roi-skip 500k --roi-instructions 1M
    expect_instructions 1000000 100
    expect_replays
    region calls --roi-function solve --roi-skip 100k --roi-instructions 2G
    expect_instructions 200000 500
    expect_match 'warning.*ended after 200,... of the 2,000,000,000' stderr
    expect_error 1 'roi-skip leaves nothing' \
        taskleap record --roi-skip 2G -- "$PROGRAMS/functions" calls
}

test_with_markers() {
    region marked --roi-skip 100k
    expect_instructions 499900 200
    region marked --roi-function solve
    expect_instructions 300000 100
    expect_match 'warning.*markers are ignored' stderr
}

test_run_takes_the_same_options() {
    taskleap run --backend native --json --roi-function solve --roi-instructions 90k -- \
        "$PROGRAMS/functions" calls >result.json
    expect_json result.json '.instructions | . >= 90000 and . < 90100'
}

run_tests "$@"

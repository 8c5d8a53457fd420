#!/bin/bash
# The fpga backend against the virtual board, on loopback ports that the tests open.
source "$(dirname "$0")/lib.sh"

set_up() {
    record_cholesky cholesky.tlt
    simulate --backend verilator >reference.json
}

# The result without what may differ between backends.
simulate() {
    taskleap sim "$SHARED/cholesky.tlt" --arch low-power --cores 8 --sampling taskpoint --json "$@" >whole.json
    simulated whole.json
}

# start_board NAME [OPTION...]: sets $device and $board_pid. The board ends with the test.
start_board() {
    timeout 300 "$BUILD/bin/virtual-board" "${@:2}" >"$1.log" &
    board_pid=$!
    trap 'jobs -p | xargs -r kill 2>/dev/null || true' EXIT
    wait_until test -s "$1.log"
    device=$(head -1 "$1.log")
}

# expect_board_error PATTERN COMMAND...: the command is given the last board, and 15 s.
expect_board_error() {
    expect_error 1 "board at $device: $1" timeout 15 taskleap "${@:2}" --backend fpga --device "$device"
}

test_a_real_program_gives_verilators_result_in_lockstep() {
    start_board board
    simulate --backend fpga --device "$device" --check-against verilator >result.json
    cmp result.json "$SHARED/reference.json"
}

test_a_bad_network_does_not_change_the_result() {
    start_board board --loss 5 --damage 2 --duplicate 5 --reorder 5
    simulate --backend fpga --device "$device" >result.json
    cmp result.json "$SHARED/reference.json"
}

test_study_samples_on_the_board() {
    start_board board
    expect_status 0 taskleap study "$SHARED/cholesky.tlt" -o study --arch low-power --cores 8 \
        --backend fpga --device "$device" --reference native --stretch 0 --sampling taskpoint
    expect_match '^\| *cholesky' stdout
    expect_match '"busy_clocks": [0-9]{6}' board.log
}

test_selftest_passes_over_a_bad_network() {
    start_board board --loss 10 --damage 5 --duplicate 10 --reorder 10 --seed 2
    expect_status 0 taskleap selftest --backend fpga --device "$device" --streams 4 --words 5000
    expect_match 'fpga and verilator agree' stdout
}

test_a_machine_that_does_not_fit_is_refused() {
    start_board board
    local sim=(taskleap sim "$SHARED/cholesky.tlt" --backend fpga --device "$device" --arch low-power)
    expect_error 1 'cores is 9, and the limit is 8' "${sim[@]}" --cores 9
    expect_error 1 'core.rob_size is 512, and the limit is [0-9]+' "${sim[@]}" --set core.rob_size=512
    expect_error 1 'l2.size is too large.*the limit is [0-9]+ KiB' "${sim[@]}" --set l2.size=8MiB
}

test_there_is_no_default_address() {
    expect_error 1 'needs .* --device HOST:PORT' taskleap backends --backend fpga
    for device in 127.0.0.1 127.0.0.1: 127.0.0.1:0 127.0.0.1:65536 127.0.0.1:7x :7; do
        expect_error 1 'is not HOST:PORT' taskleap backends --backend fpga --device "$device"
    done
}

test_a_port_that_was_closed() {
    start_board board
    kill "$board_pid"
    wait "$board_pid" || true
    expect_board_error 'nothing listens on that port' backends
}

test_a_silent_board() {
    start_board board --unplug-after 0
    expect_board_error 'no answer in 4 s' backends
}

test_a_board_that_is_unplugged_in_mid_run() {
    start_board board --unplug-after 50
    expect_board_error 'it stopped answering in mid-run' sim "$SHARED/cholesky.tlt" --arch low-power
}

test_a_board_that_is_reset_in_mid_run_and_then_used_again() {
    start_board board --reset-after 50
    expect_board_error 'it was reset in mid-run' sim "$SHARED/cholesky.tlt" --arch low-power
    expect_status 0 taskleap selftest --backend fpga --device "$device" --streams 1 --words 1000
}

test_a_board_serves_one_run_until_that_falls_silent() {
    # The first run would take the virtual board minutes, so it outlasts the second's patience.
    taskleap record -o long.tlt -- "$BUILD/workloads/cholesky" medium
    start_board board
    taskleap sim long.tlt --arch low-power --sampling none --backend fpga --device "$device" \
        2>first.err &
    local first=$! status=0
    wait_until grep -q '^{"event": "taken"' board.log
    expect_board_error 'it is in use by another run, from 127.0.0.1' backends
    kill -STOP "$first"
    expect_status 0 taskleap backends --backend fpga --device "$device"
    kill -CONT "$first"
    wait "$first" || status=$?
    expect_equal "$status" 1
    expect_match 'another run took it over' first.err
}

run_tests "$@"

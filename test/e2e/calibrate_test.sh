#!/bin/bash
# taskleap calibrate, and the machine `host`. Only what holds on any host, however busy, is asserted.
source "$(dirname "$0")/lib.sh"

TRACE=$ROOT/test/fixtures/format1.tlt
SIM=(taskleap sim "$TRACE" --backend native --cores 1 --json)

# The limit on memory keeps it short.
calibrate() {
    (ulimit -v 200000 && taskleap calibrate --seconds 1 "$@")
}

set_up() {
    XDG_CACHE_HOME=$SHARED/cache calibrate -o copy.ini >stdout 2>stderr
}

test_every_line_is_measured_or_assumed() {
    cmp "$SHARED/copy.ini" "$SHARED/cache/taskleap/host.ini"
    expect_match 'room for [0-9]+ MiB' "$SHARED/stderr"
    sed -n '/^\[core\]/,$p' "$SHARED/copy.ini" | grep '=' >settings
    expect_no_match '^[^;]*$' settings
    expect_equal "$(grep -cvE '; (measured|assumed)' settings)" 0
    expect_match '^frequency_ghz .*; measured' settings
    expect_match '^page_size .*; measured' settings
}

test_results_and_sweeps_carry_the_settings() {
    export XDG_CACHE_HOME=$SHARED/cache
    expect_status 0 "${SIM[@]}" --arch host
    expect_no_match 'has no effect' stderr
    mv stdout host.json
    expect_json host.json ".arch.core.rob_size == $(awk '/^rob_size/ { print $3 }' "$SHARED/copy.ini")"
    XDG_CACHE_HOME=/absent "${SIM[@]}" --arch "$SHARED/copy.ini" >copy.json
    expect_equal "$(simulated copy.json)" "$(simulated host.json)"
    taskleap sweep "$TRACE" --backend native --cores 1 --arch host -o folder
    grep -rq rob_size folder
    expect_match '^host ' <(taskleap machines)
    printf '[machine]\nbase = host\nname = host\n' >based.ini
    cmp <(taskleap machines based.ini) <(taskleap machines host)
}

test_a_missing_or_foreign_calibration_says_what_to_run() {
    export XDG_CACHE_HOME=$PWD/cache
    printf '[machine]\nbase = host\n' >based.ini
    expect_error 1 "not been calibrated: run 'taskleap calibrate'" "${SIM[@]}" --arch host
    expect_error 1 "based.ini:2: .*run 'taskleap calibrate'" taskleap machines based.ini
    mkdir -p cache/taskleap
    sed '1s/on .*/on an abacus/' "$SHARED/copy.ini" >cache/taskleap/host.ini
    expect_error 1 "another processor, an abacus.*run 'taskleap calibrate'" "${SIM[@]}" --arch host
    taskleap machines cache/taskleap/host.ini
    sed 's/^base = .*/base = host/' "$SHARED/copy.ini" >cache/taskleap/host.ini
    expect_error 1 'base must be a built-in machine' taskleap machines host
}

test_one_processor_and_no_home() {
    taskset -pc "$(taskset -pc $BASHPID | grep -oE '[0-9]+$')" $BASHPID
    unset HOME XDG_CACHE_HOME
    expect_error 1 'set HOME' taskleap calibrate
    expect_error 1 'absent/m.ini' taskleap calibrate -o absent/m.ini
    expect_status 0 calibrate -o m.ini
    expect_match 'one processor' stderr
    expect_match '^transfer_cycles .*; assumed' m.ini
    taskleap machines m.ini
}

run_tests "$@"

#!/usr/bin/env bash
# The processors that a recorded program sees.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

# sees PROCESSORS COMMAND...
sees() {
    expect_status 0 taskleap record --threads "$1" -o trace.tlt -- "${@:2}"
}

test_every_way_of_counting_agrees() {
    for count in 1 67 1024; do
        sees "$count" "$PROGRAMS/processors" counts
        expect_equal "$(cat stdout)" "$count $count $count $count $count"
    done
    sees 5 "$PROGRAMS/processors-static" counts
    expect_equal "$(cat stdout)" "5 5 5 5 5"
}

test_run_shows_its_cores() {
    expect_status 0 taskleap run --backend native --cores 3 -- "$PROGRAMS/processors" counts
    expect_match '^3 3 3 3 3$' stdout
}

test_threads_are_pinned_to_simulated_processors() {
    sees 200 "$PROGRAMS/processors" pins
    expect_equal "$(xargs <stdout)" "199 of 1 199 of 1 0 of 200"
}

test_the_files_of_proc_and_sys() {
    sees 37 cat /proc/cpuinfo /proc/stat /proc/self/status
    expect_equal "$(grep -c '^processor' stdout) $(grep -c '^cpu[0-9]' stdout)" "37 37"
    expect_match '^Cpus_allowed:.1f,ffffffff$' stdout
    expect_match '^Cpus_allowed_list:.0-36$' stdout
    sees 37 env -C /sys/devices/system/cpu cat online cpu36/topology/{core_id,thread_siblings} \
        ./cpu5/../cpu6/topology/core_siblings_list
    expect_equal "$(xargs <stdout)" "0-36 36 10,00000000 0-36"
    sees 1 test ! -e /sys/devices/system/cpu/cpu1
}

run_tests "$@"

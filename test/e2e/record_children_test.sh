#!/usr/bin/env bash
# Which process a trace holds, and what is said of the others.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

export CHILD=$PROGRAMS/children CHILD_CASE=busy

# Ten units of work, and what it takes to start a child.
expect_the_parent() {
    expect_info '.tasks == 0 and (.instructions | . >= 300000 and . < 320000)'
}

test_a_busier_child_that_fails_is_left_out_with_its_size() {
    for way in system popen fork vfork spawn; do
        record children "by_$way"
        expect_the_parent
        expect_match 'warning.* left out \(30\.0 M in [^ ]*children' stderr
    done
}

test_a_child_with_openmp_is_left_out_too() {
    CHILD=$PROGRAMS/openmp-gcc CHILD_CASE=tiny record children by_system
    expect_the_parent
}

test_children_that_crash_or_cannot_be_recorded() {
    CHILD=$PROGRAMS/plain CHILD_CASE=crash record children by_fork
    expect_the_parent
    CHILD=$PROGRAMS/plain CHILD_CASE=wide record children by_fork
    expect_the_parent
    expect_match 'warning.*another process.*AVX-512' stderr
    cp "$CHILD" privileged
    chmod u+s privileged
    CHILD=./privileged record children by_system
    expect_equal "$(cat stdout)" $((3 << 8))
    expect_match 'warning.*privileged ran outside the recorder' stderr
}

test_small_forked_workers_add_up() {
    record children workers
    expect_the_parent
    expect_match 'warning.*2\.40 M in 8 forked copies' stderr
}

test_a_child_that_is_still_running() {
    record children leaves_one
    expect_the_parent
    expect_match 'warning.*(29|30)\.[0-9] M in [^ ]*children until it was killed' stderr
}

test_wrappers_lead_to_the_program_and_no_further() {
    printf '#!/bin/sh\nsleep 100 &\ntimeout 100 nice "$@"\ntrue\n' >script
    chmod +x script
    expect_status 0 taskleap record -o trace.tlt -- timeout 100 ./script "$CHILD" by_system
    expect_the_parent
}

test_the_work_of_a_wrapper_is_told_but_is_no_warning() {
    expect_status 0 taskleap record -o trace.tlt -- env "$PROGRAMS/processors" counts
    expect_match 'without the [0-9.]+ k instructions around it .* in env' stderr
    expect_info '.warnings == []'
}

test_a_trace_never_replaces_what_a_script_runs() {
    cp "$PROGRAMS/static" program
    cp "$(gcc -print-file-name=libm.so.6)" libm.so.6
    echo true >part
    printf '#!/bin/sh\n. ./part\n./program\nLD_LIBRARY_PATH=. %q ordinary\n' "$PROGRAMS/limits" >script
    chmod +x script
    cksum program libm.so.6 part >before
    for file in program libm.so.6 part; do
        expect_status 1 taskleap record -o "$file" -- ./script
        expect_match "writing $file would replace a file that .* runs" stderr
    done
    cksum program libm.so.6 part | cmp - before
}

run_tests "$@"

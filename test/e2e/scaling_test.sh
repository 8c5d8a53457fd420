#!/bin/bash
# Programs recorded with 2 threads scale as their shapes say, under both policies.
source "$(dirname "$0")/lib.sh"

set_up() {
    gcc -O2 -fopenmp -I "$ROOT" "$ROOT/test/e2e/programs/shapes.c" -o shapes
}

record() {
    taskleap record -o trace.tlt --threads "${2:-2}" -- "$SHARED/shapes" "$1"
}

simulate() {
    taskleap sim trace.tlt --backend native --sampling none --json "$@"
}

# expect_speed_up CORES LEAST MOST
expect_speed_up() {
    local policy
    [[ -f one.json ]] || simulate --cores 1 >one.json
    for policy in fifo stealing; do
        simulate --cores "$1" --set runtime.policy=$policy >many.json
        expect_json many.json "$(jq .cycles one.json) / .cycles | . >= $2 and . <= $3"
        expect_json many.json '([.cpi_stack[]] | add) == .cycles * .cores'
    done
}

test_independent_tasks() {
    record independent
    expect_speed_up 8 7.5 8.1
    expect_json many.json '.warnings == []'
    # Only two pieces a core: the serial start and the one creator now show.
    expect_speed_up 64 40 64
}

test_a_chain() {
    record chain
    expect_speed_up 8 0.97 1.03
}

test_three_chains() {
    record three_chains
    expect_speed_up 8 2.9 3.1
}

test_a_critical_section() {
    record critical
    expect_speed_up 8 0.97 1.03
}

test_recursion() {
    record recursion
    expect_speed_up 8 7 8.1
}

test_a_dynamic_loop() {
    record dynamic
    expect_speed_up 8 7.5 8.1
}

test_a_static_loop_keeps_its_threads_and_says_so() {
    record static
    expect_speed_up 8 1.95 2.05
    expect_json many.json '.warnings[0] | contains("keeps its 2 recorded threads")'
}

test_more_threads_than_cores() {
    record static 8
    expect_speed_up 2 1.95 2.05
}

run_tests "$@"

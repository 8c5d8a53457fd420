#!/bin/bash
# A small study with an error limit, on the demo's program.
source "$(dirname "$0")/lib.sh"

test_auto_is_within_3_percent_for_a_twentieth_of_the_work() {
    taskleap record -o cholesky.tlt -- "$BUILD/workloads/cholesky" medium
    taskleap study cholesky.tlt --backend native --max-error 3% --json >study.json
    expect_json study.json '.rows[0] | .method == "auto" and .detailed_share < 0.05'
    expect_json study.json '.rows[0].half_width | . > 0 and . < 0.05'
}

run_tests "$@"

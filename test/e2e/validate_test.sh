#!/bin/bash
# taskleap validate. Times differ from run to run, so only what follows from them is checked.
source "$(dirname "$0")/lib.sh"

set_up() {
    cat >marked.c <<'END'
#include "traces/taskleap.h"
#include "base/clock.h"
#include <stdio.h>
#include <unistd.h>
int main(void) {
    volatile double step = 0.5;
    double sum = 0;
    usleep(100000);
    double start = clock_seconds();
    for (int region = 0; region < 2; region++) {
        sum += step;
        taskleap_roi_begin();
        usleep(10000);
        taskleap_roi_end();
    }
    fprintf(fopen("around", "a"), "%.9f\n", clock_seconds() - start);
    return sum != 1;
}
END
    gcc -O2 -I "$ROOT" marked.c -o marked
    gcc -O2 -I "$ROOT" marked.c -o marked-static -static
}

compare() {
    taskleap validate --arch high-perf --backend native --sampling none "$@"
}

natively() {
    taskleap validate --native-only "$@"
}

test_the_error_follows_from_the_two_times() {
    seq 2000 >numbers
    expect_status 0 compare --runs 3 --json --result kept.json -o sort.tlt -- sort -r numbers
    expect_json stdout '(.native.runs | length) == 3 and .cores == .native.cores and
        .simulated_seconds == .seconds and .native.parallel == false'
    expect_json stdout '.measured_seconds == 0 or
        (.error - (.simulated_seconds / .measured_seconds - 1) | fabs) < 1e-9'
    expect_json stdout '(.measured_seconds + .native.kernel_seconds -
        (.native.runs | map(.user_seconds + .kernel_seconds) | min) | fabs) < 1e-9'
    cmp stdout kept.json
    taskleap sim sort.tlt --backend native --sampling none --cores "$(jq .cores stdout)" --json >alone
    expect_equal "$(jq .cycles stdout)" "$(jq .cycles alone)"
}

test_the_summary_follows_one_copy_of_the_output() {
    expect_status 0 compare --runs 2 -- sh -c 'echo said; echo muttered >&2'
    expect_equal "$(grep -c '^said' stdout) $(grep -c '^muttered' stderr)" '1 1'
    for line in error simulated 'measured .*user time' 'spread .*best of 2 runs' kernel; do
        expect_match "^$line" stdout
    done
    expect_match 'warning: .* too short' stderr
}

test_every_run_reads_the_same_input() {
    # The first run, two timed ones and the recording.
    echo piped | compare --runs 2 -- tee -a from_pipe >/dev/null
    expect_equal "$(xargs <from_pipe)" 'piped piped piped piped'
    printf 'skipped\nrest\n' >lines
    { read -r _ && natively --runs 2 -- tee -a from_file; } <lines >/dev/null
    expect_equal "$(xargs <from_file)" 'rest rest rest'
}

test_native_runs_get_the_threads_and_cores() {
    # shellcheck disable=SC2016
    natively --runs 1 --cores 1 --threads 3 -- \
        sh -c 'echo "$OMP_NUM_THREADS $(env -u OMP_NUM_THREADS nproc)"' >stdout
    expect_equal "$(head -n 1 stdout)" '3 1'
    expect_error 1 '--cores 2 cannot be timed natively: this host offers 1' \
        taskset -c "$(sed -nE 's/^Cpus_allowed_list:\s*([0-9]+).*/\1/p' /proc/self/status)" \
        taskleap validate --arch high-perf --cores 2 -- true
}

test_glibc_keeps_away_from_avx512() {
    local loader=/lib64/ld-linux-x86-64.so.2
    $loader --help | grep -q 'x86-64-v4 (supported' || skip 'the host has no AVX-512'
    expect_status 0 natively --runs 1 -- $loader --help
    expect_match 'x86-64-v3 \(supported' stdout
    expect_no_match 'x86-64-v4 \(supported' stdout
    expect_match '^libraries .*AVX-512' stdout
}

test_only_the_region_of_interest_is_timed() {
    expect_status 0 compare --runs 1 --json -- "$SHARED/marked"
    # The regions sleep for 0.02 s, and lie within what the second run has timed for itself.
    expect_json stdout '.native.region and (.native.runs[0].elapsed_seconds |
        . >= 0.02 and . <= '"$(sed -n 2p around))"
    expect_error 1 'region of interest of .*marked-static cannot be timed natively' \
        compare --runs 1 -- "$SHARED/marked-static"
    expect_error 2 'cannot be timed natively: mark it' compare --roi-function main -- true
}

test_runs_add_up_in_a_file() {
    natively --runs 2 --keep-runs runs.json -- true
    expect_status 0 natively --runs 3 --keep-runs runs.json --json -- true
    expect_json stdout '(.native.runs | length) == 5 and has("error") == false'
    expect_json runs.json '(.runs | length) == 5'
    expect_error 1 'runs.json: .* differ from these in their command' \
        natively --keep-runs runs.json -- true again
    echo precious >other
    expect_error 1 'other: not a file of native runs' natively --keep-runs other -- true
    expect_equal "$(cat other)" precious
}

test_failing_programs() {
    expect_error 1 'absent: no such program in PATH' compare -- absent
    expect_error 1 'false exited with status 1 \(--ignore-exit-status' compare -- false
    expect_status 0 compare --runs 1 --ignore-exit-status -- false
    expect_error 1 'sh was killed by signal 11' compare -- sh -c 'kill -SEGV $$'
    expect_error 1 'must do the same each time.* mkdir exited with status 1' compare -- mkdir once
    expect_error 2 'validate needs a program' compare
    expect_error 2 'native-only writes no trace' natively -o a.tlt -- true
}

run_tests "$@"

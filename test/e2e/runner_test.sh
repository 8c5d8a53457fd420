#!/bin/bash
# test/run.sh and lib.sh must not pass what they did not run.
source "$(dirname "$0")/lib.sh"

# program NAME LINE...
program() {
    printf '%s\n' '#!/bin/bash' "${@:2}" >"$1"
    chmod +x "$1"
}

# e2e_file NAME LINE...
e2e_file() {
    program "$1" "source '$ROOT/test/e2e/lib.sh'" "${@:2}" 'run_tests "$@"'
}

runner() {
    BUILD=$PWD/build "$ROOT/test/run.sh" "$@"
}

# expect_one_failure PATTERN PROGRAM: it fails the run, although another program passes.
expect_one_failure() {
    e2e_file good 'test_a() { true; }'
    expect_status 1 runner ./good "$2"
    expect_match "$1" stdout
    expect_match '^1 passed, 1 failed$' stdout
}

test_cases_are_counted() {
    e2e_file two 'helper() { true; }' 'test_a() { helper; }' 'test_b() { true; }' 'test_c() { skip why; }'
    expect_status 0 runner ./two
    expect_match '^2 passed, 0 failed, 1 skipped$' stdout
    e2e_file failing 'test_a() { false; true; }'
    expect_one_failure 'failed: false' ./failing
}

test_a_run_needs_a_case_that_passed() {
    expect_error 1 'no test program' runner
    e2e_file skipping 'test_a() { skip why; }'
    expect_error 1 'no test ran' runner ./skipping
}

test_a_program_must_exist_and_report_a_case() {
    expect_one_failure 'status 127' ./absent
    program silent true
    expect_one_failure 'silent \(it ran no test\)' ./silent
    program careless 'echo "[  FAILED  ] a (0 ms)"'
    expect_one_failure '^FAILED  careless' ./careless
}

test_googletest_may_have_no_case_only_under_a_filter() {
    unset GTEST_FILTER
    "${CXX:-g++}" -o empty -lgtest_main -lgtest -pthread
    expect_one_failure 'empty \(it ran no test\)' ./empty
    GTEST_FILTER=Other expect_status 0 runner ./good ./empty
    GTEST_FILTER=Other expect_error 1 'no test ran' runner ./empty
}

test_a_file_must_have_tests_and_run_them() {
    e2e_file empty
    expect_error 1 'has no test$' ./empty
    program unfinished 'test_a() { true; }'
    expect_one_failure 'it ran no test' ./unfinished
}

test_a_misspelt_or_hidden_test_fails() {
    e2e_file one 'test_a() { true; }'
    expect_error 1 "has no test 'test_b'" ./one test_a test_b
    expect_error 1 "has no test 'true'" ./one true
    e2e_file misspelt 'test_a() { true; }' 'tset_b() { false; }'
    expect_error 1 'never calls tset_b' ./misspelt
    e2e_file twice 'test_a() { false; }' 'test_a() { true; }'
    expect_error 1 'defines test_a 2 times' ./twice
    echo 'test_late() { false; }' >>one
    expect_error 1 'defines test_late after run_tests' ./one
}

run_tests "$@"

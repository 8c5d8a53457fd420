#!/bin/bash
# Help, version and bad usage.
source "$(dirname "$0")/lib.sh"

test_version() {
    expect_status 0 taskleap --version
    expect_match '^taskleap [0-9]+\.[0-9]+\.[0-9]+$' stdout
}

test_no_command_is_bad_usage() {
    expect_status 2 taskleap
    expect_match '^Usage: taskleap' stderr
    expect_error 2 "unknown command 'frobnicate'" taskleap frobnicate
}

run_tests "$@"

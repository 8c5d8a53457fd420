#!/bin/bash
# Runs test programs side by side, and ends with the line "N passed, N failed".
#
#   test/run.sh PROGRAM...
#
# A program reports its cases as GoogleTest does. One that reports none, or fails without naming a
# case, counts as one failure. Under GTEST_FILTER a GoogleTest program may have no case left, but
# some case of some program must pass. Logs are kept in $BUILD/test/logs.
set -euo pipefail

export LOGS=${BUILD:-build}/test/logs
export PASSED='^\[       OK \] ' FAILED='^\[  FAILED  \] .*\)$' SKIPPED='^\[  SKIPPED \] .*\)$'

reports_cases() {
    grep -aEq "$PASSED|$FAILED|$SKIPPED" "$1" ||
        { [[ -n ${GTEST_FILTER:-} ]] && grep -aEq '^\[=+\] 0 tests' "$1"; }
}

run_one() {
    local name=${1##*/} status=0 start=$SECONDS
    local log=$LOGS/$name.log
    timeout --kill-after=10 "${TEST_TIMEOUT:-900}" "$1" </dev/null >"$log" 2>&1 || status=$?
    if ((status != 0)); then
        grep -aEq "$FAILED" "$log" || printf '\n[  FAILED  ] %s (status %d)\n' "$name" "$status" >>"$log"
    elif ! reports_cases "$log"; then
        printf '\n[  FAILED  ] %s (it ran no test)\n' "$name" >>"$log"
    fi
    if grep -aEq "$FAILED" "$log"; then
        grep -aEv "$PASSED|^\[ RUN  " "$log"
        echo "FAILED  $name"
    else
        printf 'ok      %-36s %4d passed in %3d s\n' "$name" "$(grep -acE "$PASSED" "$log")" \
            $((SECONDS - start))
    fi
}
export -f reports_cases run_one

count() {
    cat "$LOGS"/*.log | grep -acE "$1" || true
}

if (($# == 0)); then
    echo "test/run.sh: no test program was named" >&2
    exit 1
fi
rm -rf "$LOGS"
mkdir -p "$LOGS"
# shellcheck disable=SC2016 # the inner shell expands it
printf '%s\0' "$@" | xargs -0 -n 1 -P "${JOBS:-$(nproc)}" bash -c 'run_one "$1"' -

passed=$(count "$PASSED") failed=$(count "$FAILED") skipped=$(count "$SKIPPED")
summary="$passed passed, $failed failed"
((skipped == 0)) || summary+=", $skipped skipped"
echo "$summary" | tee "$LOGS/summary"
((failed + passed > 0)) || echo "test/run.sh: no test ran" >&2
((failed == 0 && passed > 0))

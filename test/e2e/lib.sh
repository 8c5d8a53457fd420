# shellcheck shell=bash
# Helpers for the end-to-end tests. A test file sources this, defines functions named test_*, and
# ends with `run_tests "$@"`. Each function runs in an empty folder of its own and fails at its
# first failing command. An optional function `set_up` runs once before them, in $SHARED.
#
#   test/e2e/NAME_test.sh [test_FUNCTION...]

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
BUILD=$(cd "$ROOT" && realpath -m "${BUILD:-build}")
export ROOT BUILD PATH="$BUILD/bin:$PATH" LC_ALL=C.UTF-8

fail() {
    echo "$*" >&2
    exit 1
}

SKIPPED_STATUS=77

# skip REASON: for what this machine does not allow.
skip() {
    echo "$*"
    exit $SKIPPED_STATUS
}

# expect_status STATUS COMMAND...: leaves the command's output in the files stdout and stderr.
expect_status() {
    local wanted=$1 status=0
    shift
    "$@" >stdout 2>stderr || status=$?
    ((status == wanted)) || fail "'$*' exited with $status, not $wanted: $(cat stderr)"
}

# expect_error STATUS PATTERN COMMAND...: standard error is one line, and it matches.
expect_error() {
    local status=$1 pattern=$2
    shift 2
    expect_status "$status" "$@"
    (($(wc -l <stderr) == 1)) || fail "'$*' did not give one line: $(cat stderr)"
    expect_match "$pattern" stderr
}

# expect_match PATTERN FILE, with an extended regular expression.
expect_match() {
    grep -Eq -- "$1" "$2" || fail "no '$1' in $2: $(head -c 2000 "$2")"
}

expect_no_match() {
    [[ -f $2 ]] || fail "$2 is missing"
    ! grep -E -- "$1" "$2" || fail "'$1' is in $2"
}

# expect_equal ACTUAL WANTED
expect_equal() {
    [[ $1 == "$2" ]] || fail "got '$1', not '$2'"
}

# expect_json FILE CONDITION [JQ_OPTION...], such as: expect_json out.json '.cycles > 0'
expect_json() {
    [[ $(jq "${@:3}" "$2" "$1") == true ]] || fail "$1 fails '$2': $(jq -c . "$1" | head -c 2000)"
}

# wait_until COMMAND...: polls for up to a minute.
wait_until() {
    local _
    for _ in {1..1200}; do
        "$@" && return
        sleep 0.05
    done
    fail "'$*' never came true"
}

# no_process TEXT: no process has the text in its command line.
no_process() {
    ! pgrep -f -- "$1" >/dev/null
}

# record_cholesky TRACE: a small task program, recorded under a name that holds no path.
record_cholesky() {
    PATH=$BUILD/workloads:$PATH taskleap record -o "$1" -- cholesky small
}

# simulated FILE: a result without what may differ from run to run.
simulated() {
    jq -S 'del(.host, .backend)' "$1"
}

# run_step FOLDER FUNCTION: the status is left in $step_status, because bash ignores `set -e` in
# anything whose status is tested.
run_step() {
    mkdir -p "$1"
    (
        set -eEuo pipefail
        trap 'echo "${BASH_SOURCE[0]##*/}:$LINENO: failed: $BASH_COMMAND" >&2' ERR
        cd "$1"
        "$2"
    ) </dev/null >"$SCRATCH/log" 2>&1
    step_status=$?
    if ((step_status == SKIPPED_STATUS)); then
        echo "[  SKIPPED ] ${0##*/} $2 ($(tail -n 1 "$SCRATCH/log"))"
    elif ((step_status != 0)); then
        sed 's/^/    /' "$SCRATCH/log"
        echo "[  FAILED  ] ${0##*/} $2 (status $step_status)"
    fi
}

# A function that is misspelt, defined twice or defined after `run_tests` would silently never run.
expect_functions_reachable() {
    local count name
    while read -r count name; do
        ((count == 1)) || fail "${0##*/} defines $name $count times"
        declare -F "$name" >/dev/null || fail "${0##*/} defines $name after run_tests"
        [[ $name == test_* || $name == set_up ]] ||
            (($(cat "$0" "$ROOT"/test/e2e/*lib.sh | grep -ow -- "$name" | wc -l) > 1)) ||
            fail "${0##*/} never calls $name: a test's name starts with test_"
    done < <(sed -nE 's/^(\w+)\(\) \{.*/\1/p' "$0" | sort | uniq -c)
}

run_tests() {
    set +e
    local names=("$@") name failures=0 start
    ((${#names[@]})) || mapfile -t names < <(compgen -A function test_)
    ((${#names[@]})) || fail "${0##*/} has no test"
    for name in "${names[@]}"; do
        [[ $name == test_* && $(type -t "$name") == function ]] || fail "${0##*/} has no test '$name'"
    done
    expect_functions_reachable
    SCRATCH=$(mktemp -d)
    export SHARED=$SCRATCH/shared
    trap 'rm -rf "$SCRATCH"' EXIT
    if declare -F set_up >/dev/null; then
        run_step "$SHARED" set_up
        ((step_status == 0)) || exit 1
    fi
    for name in "${names[@]}"; do
        start=$SECONDS
        run_step "$SCRATCH/$name" "$name"
        if ((step_status == 0)); then
            echo "[       OK ] ${0##*/} $name ($((SECONDS - start)) s)"
        elif ((step_status != SKIPPED_STATUS)); then
            failures=$((failures + 1))
        fi
    done
    ((failures == 0))
}

# shellcheck shell=bash
# Helpers for the tests of recording. They work on trace.tlt in the test's folder.
# shellcheck source=test/e2e/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

PROGRAMS=$BUILD/test/programs

# record PROGRAM [ARG...], with $THREADS threads or else 2.
record() {
    expect_status 0 timeout "${PATIENCE_SECONDS:-120}" taskleap record --threads "${THREADS:-2}" -o trace.tlt -- \
        "$PROGRAMS/$1" "${@:2}"
}

expect_info() {
    taskleap info trace.tlt --json --verify >info.json
    expect_json info.json "$1"
}

# simulate CORES: leaves the result in CORES.json.
simulate() {
    taskleap sim trace.tlt --backend native --sampling none --cores "$1" --json >"$1.json" 2>notes ||
        fail "$(cat notes)"
}

# expect_speed_up CORES LEAST MOST, against one core.
expect_speed_up() {
    simulate 1
    simulate "$1"
    jq -s '.[0].cycles / .[1].cycles' 1.json "$1.json" >speed_up.json
    expect_json speed_up.json ". >= $2 and . <= $3"
}

# With fewer cores than threads, and with more, every instruction runs.
expect_replays() {
    taskleap info trace.tlt --json >info.json
    for cores in 1 3 8; do
        simulate "$cores"
        expect_json "$cores.json" ".instructions == $(jq .instructions info.json)"
    done
}

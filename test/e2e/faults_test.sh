#!/bin/bash
# Signals, a full disk, an unwritable folder and a closed pipe leave no half-written file, no stray
# process, and any earlier file whole.
source "$(dirname "$0")/lib.sh"

set_up() {
    record_cholesky app.tlt
}

make_earlier_files() {
    mkdir out
    for name in "$@"; do
        echo earlier >"out/$name"
    done
    cp -r out earlier
}

# signalled SIGNAL CONDITION COMMAND...: starts the command, which names $PWD, and sends the signal
# once the condition holds for its process id.
signalled() {
    local signal=$1 condition=$2 status=0
    shift 2
    env --default-signal=INT "$@" &
    wait_until "$condition" $!
    kill "-$signal" $!
    wait $! || status=$?
    expect_equal "$status" $((128 + $(kill -l "$signal")))
    wait_until no_process "$PWD"
    diff -r earlier out
}

program_has_started() {
    rm started 2>/dev/null
}

has_the_trace_open() {
    find "/proc/$1/fd" -lname '*/app.tlt' | grep -q .
}

has_a_worker() {
    [[ -e folder/.lock ]]
}

test_signals_while_recording() {
    make_earlier_files app.tlt page.html
    mkfifo silent
    # shellcheck disable=SC2016 # the recorded shell expands it
    local program=(sh -c ': >started; read -r _ <"$0"' "$PWD/silent")
    signalled INT program_has_started taskleap record -o out/app.tlt -- "${program[@]}"
    signalled KILL program_has_started taskleap record -o out/app.tlt -- "${program[@]}"
    TMPDIR=$PWD/out signalled TERM program_has_started taskleap run --report out/page.html "${program[@]}"
}

test_signals_while_simulating() {
    make_earlier_files page.html result.json
    for signal in INT KILL; do
        signalled "$signal" has_the_trace_open taskleap sim "$SHARED/app.tlt" --sampling none \
            --report "$PWD/out/page.html" --result out/result.json --timeline out/new.json
        rm -rf folder
        signalled "$signal" has_a_worker taskleap sweep "$SHARED/app.tlt" --sampling none \
            --cores 1,2,3,4 -o "$PWD/folder" --report out/page.html
        [[ ! -e folder/sweep.csv ]]
    done
}

with_room_for() {
    (ulimit -f "$1" && "${@:2}")
}

test_recording_onto_a_full_disk() {
    mkdir disk
    unshare --map-root-user --mount mount -t tmpfs none disk || skip 'cannot mount a file system'
    # shellcheck disable=SC2016 # the inner shell expands it
    expect_error 1 'cannot write disk/app.tlt: No space left on device' \
        unshare --map-root-user --mount sh -c '
            mount -t tmpfs -o size=4k none disk && echo earlier >disk/app.tlt
            taskleap record -o disk/app.tlt -- true
            status=$?
            cp -r disk after && exit $status'
    expect_equal "$(ls -A after) $(cat after/app.tlt)" 'app.tlt earlier'
}

test_writes_that_fail() {
    make_earlier_files page.html
    expect_error 1 'No space left on device' taskleap record -o /dev/full -- true
    local sim=(taskleap sim "$SHARED/app.tlt" --sampling model)
    expect_error 1 'cannot write out/page.html' with_room_for 8 "${sim[@]}" --report out/page.html
    expect_match '^time ' stdout # the result is not lost
    expect_error 1 'cannot write out/new.json' with_room_for 8 "${sim[@]}" --timeline out/new.json
    diff -r earlier out

    local status=0
    "${sim[@]}" --json >/dev/full 2>stderr || status=$?
    expect_equal "$status" 1
    expect_match 'standard output: No space left on device' stderr

    local sweep=(taskleap sweep "$SHARED/app.tlt" --sampling model --cores '1,2' -o folder)
    expect_status 1 with_room_for 2 "${sweep[@]}"
    expect_match 'cannot write folder/points/.*: File too large' stderr
    expect_equal "$(ls -A folder/points)" ''
    "${sweep[@]}"
}

# Root may write anywhere unless it gives that right up.
as_a_user() {
    if ((EUID == 0)); then
        setpriv --bounding-set=-dac_override --inh-caps=-dac_override "$@"
    else
        "$@"
    fi
}

test_an_unwritable_folder() {
    make_earlier_files app.tlt
    chmod a-w out
    trap 'chmod u+w out' EXIT
    expect_error 1 'out/app.tlt: Permission denied' as_a_user taskleap record -o out/app.tlt -- touch ran
    expect_error 1 'Permission denied' as_a_user taskleap sim "$SHARED/app.tlt" --report out/page.html
    expect_error 1 'Permission denied' as_a_user taskleap study "$SHARED/app.tlt" -o out/study
    expect_error 1 'Not a directory' taskleap sweep "$SHARED/app.tlt" -o out/app.tlt
    [[ ! -e ran ]]
    diff -r earlier out
}

test_what_must_not_be_replaced() {
    cp /usr/bin/true program
    expect_error 1 'would replace the program' taskleap record -o program -- ./program
    chmod a-w program
    expect_error 1 'Permission denied' as_a_user taskleap sim "$SHARED/app.tlt" --report program
    cmp program /usr/bin/true
    echo earlier >log
    taskleap sim "$SHARED/app.tlt" --sampling model --result /dev/stdout >>log
    expect_equal "$(grep -cE '^earlier|^  "cycles"|^time ' log)" 3
}

test_a_closed_pipe() {
    mkfifo pipe
    exec {both}<>pipe
    exec {writer}>pipe {both}<&-
    local sim=(taskleap sim "$SHARED/app.tlt" --sampling model --report page.html) status=0
    env --default-signal=PIPE "${sim[@]}" 1>&"$writer" 2>stderr || status=$?
    expect_equal "$status $(cat stderr)" '141 '
    expect_equal "$(tail -n 1 page.html)" '</html>'
    status=0
    env --ignore-signal=PIPE "${sim[@]}" 1>&"$writer" 2>stderr || status=$?
    expect_equal "$status" 1
    expect_match 'Broken pipe' stderr
}

test_closed_standard_streams_reach_no_file() {
    taskleap sim "$SHARED/app.tlt" --sampling model --warmup 1 --result result.json >&- 2>&- || true
    expect_json result.json '.cycles > 0'
}

run_tests "$@"

#!/usr/bin/env bash
# Recording whatever users bring, and what becomes of bad programs and of faults.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

has_avx2() {
    grep -qw avx2 /proc/cpuinfo && grep -qw fma /proc/cpuinfo
}

test_input_dlopen_signals_longjmp_and_closed_descriptors() {
    record plain awkward <<<"from the input"
    expect_equal "$(cat stdout)" "3 from the input"
    expect_info '.tasks == 0 and .warnings == [] and (.instructions | . >= 300000 and . < 330000)'
}

test_a_program_behind_a_script_env_and_taskset() {
    cat >script <<SCRIPT
#!/bin/sh
env taskset -c "$(taskset -cp $$ | sed 's/.*[ ,-]//')" "$PROGRAMS/openmp-gcc" tiny
echo "after \$?"
SCRIPT
    chmod +x script
    expect_status 0 taskleap record -o trace.tlt -- ./script
    expect_equal "$(cat stdout)" "after 0"
    expect_info '.tasks == 1 and .warnings == []'
}

test_a_static_program_is_named_and_counts_for_more_than_its_shell() {
    expect_status 0 taskleap record -o trace.tlt -- sh -c "'$PROGRAMS/static'; true"
    expect_match 'warning.*linked statically, so OpenMP' stderr
    expect_no_match 'one process' stderr
}

test_the_work_of_a_forked_copy_is_named() {
    record plain forks
    expect_match 'warning.*forked copy' stderr
    expect_info '.instructions | . >= 300000 and . < 330000'
}

test_an_empty_region_of_interest() {
    record plain empty
    expect_match 'warning.*region of interest is empty' stderr
    expect_replays
}

test_gathers_masked_moves_strings_atomics_and_x87() {
    has_avx2 || skip "this processor lacks AVX2 or FMA"
    record plain unusual
    simulate 1
    expect_json 1.json '.caches.l1d.misses | . >= 11000 and . < 11010'
    # Two gathers, nine passes through the string store and three x87 instructions a round.
    expect_info '.approximate_instructions | . >= 14000 and . < 14010'
}

test_fused_multiply_add_stays_exact() {
    has_avx2 || skip "this processor lacks AVX2 or FMA"
    record plain fused
    expect_equal "$(cat stdout)" "0x1p-60 0x1p-28"
}

test_par2_from_debian_gives_the_same_output() {
    mkdir native
    seq 20000 | tee native/data >data
    (cd native && par2 create -q -t2 -b20 -c2 data.par2 data >stdout)
    expect_status 0 taskleap record -o trace.tlt -- par2 create -q -t2 -b20 -c2 data.par2 data
    for file in native/*; do
        cmp "$file" "${file#native/}"
    done
    expect_info '.types | any(.kind == "parallel")'
    expect_status 0 taskleap sim trace.tlt --backend native
}

test_paths_with_spaces_and_accents() {
    mkdir -p 'où ça/bin' 'où ça/lib/taskleap'
    cp "$BUILD/bin/taskleap" 'où ça/bin'
    cp -r "$BUILD/lib/taskleap/recorder" 'où ça/lib/taskleap'
    cp "$PROGRAMS/openmp-gcc" 'mon été'
    expect_status 0 'où ça/bin/taskleap' record -- env './mon été' tiny
    mv env.tlt trace.tlt
    expect_info '.tasks == 1'
}

test_bad_programs_get_one_line_and_leave_an_earlier_trace_whole() {
    mkdir out
    echo earlier >out/trace.tlt
    local record=(taskleap record -o out/trace.tlt --)
    expect_error 1 'no such program in PATH' "${record[@]}" no-such-program
    expect_error 1 'No such file' "${record[@]}" ./missing
    expect_error 1 'a directory' "${record[@]}" ./out
    echo text >text
    expect_error 1 'not executable' "${record[@]}" ./text
    chmod +x text
    expect_error 1 'not an x86-64 program' "${record[@]}" ./text
    cp "$PROGRAMS/plain" foreign
    printf '\xb7' | dd of=foreign bs=1 seek=18 conv=notrunc status=none
    expect_error 1 'not an x86-64 program.*AArch64' "${record[@]}" ./foreign
    head -c 5000 "$PROGRAMS/plain" >foreign
    expect_error 1 'cut short' "${record[@]}" ./foreign
    echo '#!/no/such/shell' >text
    expect_error 1 '/no/such/shell' "${record[@]}" ./text
    expect_error 1 'signal 11 \(Segmentation fault\)' "${record[@]}" "$PROGRAMS/plain" crash
    expect_error 1 'exited with status 2' "${record[@]}" "$PROGRAMS/plain"
    expect_error 1 'AVX-512.*-mno-avx512f' "${record[@]}" "$PROGRAMS/plain" wide
    expect_equal "$(find . -name '*core*')$(ls -A out) $(cat out/trace.tlt)" "trace.tlt earlier"
}

test_a_crash_behind_a_script_that_hides_it() {
    expect_status 1 taskleap record -o trace.tlt -- sh -c "'$PROGRAMS/plain' crash; true"
    expect_match 'plain crashed' stderr
}

test_a_trace_that_cannot_be_written() {
    expect_error 1 'missing/trace.tlt.*No such' taskleap record -o missing/trace.tlt -- touch ran
    [[ ! -e ran ]] || fail "the program ran in vain"
    expect_error 1 'No space left' taskleap record -o /dev/full -- "$PROGRAMS/static"
}

test_too_many_threads_are_refused_at_once() {
    OMP_NUM_THREADS=5000 expect_error 1 'limit is 1024' taskleap record -- "$PROGRAMS/static"
}

is_gone() {
    [[ $(ps -o state= -p "$1" || true) != [^Z]* ]]
}

test_killing_the_recorder_leaves_no_process_and_no_file() {
    mkdir out
    echo earlier >out/trace.tlt
    set -m # or a background job ignores SIGINT
    for signal in INT KILL; do
        taskleap record -o out/trace.tlt -- "$PROGRAMS/plain" lingers >"$signal" &
        wait_until test -s "$signal"
        kill "-$signal" $!
        ! wait $! || fail "it survived SIG$signal"
        read -r parent child <"$signal"
        wait_until is_gone "$parent"
        wait_until is_gone "$child"
    done
    expect_equal "$(ls -A out) $(cat out/trace.tlt)" "trace.tlt earlier"
}

run_tests "$@"

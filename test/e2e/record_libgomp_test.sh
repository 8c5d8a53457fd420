#!/usr/bin/env bash
# The recorder's stand-in for libgomp: programs from gcc compute what they should, and lose no work.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

SOURCES=$(cd "$(dirname "$0")/../.." && pwd)
LIBGOMP=$(gcc -print-file-name=libgomp.so)

# compile OUTPUT [FLAG...]: test/programs/libgomp.c, with whichever libgomp the flags name.
compile() {
    gcc -O2 -fopenmp -fPIC -I"$SOURCES" -c "$SOURCES/test/programs/libgomp.c" -o program.o
    gcc program.o -o "$@"
}

# record_all_tasks COMMAND...: it runs the case `tasks` with three threads.
record_all_tasks() {
    expect_status 0 taskleap record --threads 3 -o trace.tlt -- "$@"
    expect_info '.tasks == 16 and .threads == 3 and .instructions >= 480000 and .warnings == []'
}

# expect_prints CASE TEXT
expect_prints() {
    THREADS=4 record runtime-gcc "$1"
    expect_equal "$(cat stdout)" "$2"
    expect_replays
}

exports() {
    nm -D --defined-only "$1" | awk '{ sub(/@.*/, "", $3); print $3 }' | sort -u
}

test_every_entry_point_and_version_of_libgomp_is_there() {
    comm -23 <(exports "$LIBGOMP") <(exports "$BUILD/lib/taskleap/recorder/libgomp.so.1") >missing
    expect_equal "$(grep -vE 'PLUGIN|interop|_uid' missing)" ""
}

test_an_unknown_entry_point_is_refused_by_name() {
    echo 'void GOMP_future(void) {}' | gcc -shared -fPIC -xc - -o libgomp.so.1 \
        -Wl,-soname,libgomp.so.1,--version-script=<(echo 'GOMP_6.0 { GOMP_future; };')
    echo 'void GOMP_future(void); int main(int n) { if (n > 1) GOMP_future(); }' |
        gcc -w -xc - -xnone libgomp.so.1 -Wl,-z,lazy -o future
    expect_error 1 GOMP_future taskleap record -o trace.tlt -- ./future
}

test_no_work_is_lost_to_a_pause_or_to_the_environment() {
    record_all_tasks "$PROGRAMS/runtime-gcc" paused
    record_all_tasks "$PROGRAMS/runtime-gcc" hidden
    record_all_tasks env OMP_TOOL=disabled LD_PRELOAD=libm.so.6 "$PROGRAMS/runtime-gcc" tasks
    record_all_tasks env -i "$PROGRAMS/runtime-gcc" tasks
}

test_no_work_is_lost_to_deep_binding() {
    compile plain.so -shared -lgomp
    record_all_tasks "$PROGRAMS/deep-bind" ./plain.so
    # A copy under another name, as in a Python wheel.
    LC_ALL=C sed 's/libgomp\.so\.1/libgomp-1.so/g' "$LIBGOMP" >libgomp-1.so
    compile wheel.so -shared ./libgomp-1.so -Wl,-rpath,"$PWD"
    record_all_tasks "$PROGRAMS/deep-bind" ./wheel.so
}

test_a_static_libgomp_loses_no_work_and_is_named() {
    compile static -s -l:libgomp.a
    expect_status 0 taskleap record --threads 3 -o trace.tlt -- ./static tasks
    expect_info '.instructions >= 480000 and (.warnings | any(test("libgomp.*recorded threads")))'
}

test_another_ompt_tool_is_refused() {
    echo 'void *ompt_start_tool(void) { return 0; }' >tool.c
    compile tooled tool.c -rdynamic -lgomp
    expect_error 1 ompt_start_tool taskleap record -o trace.tlt -- ./tooled tasks
}

test_a_dynamic_team_has_the_recorded_size() {
    THREADS=24 record runtime-gcc dynamic
    expect_equal "$(cat stdout)" "24 1"
}

test_work_is_divided_as_libgomp_does_by_default() {
    unset OMP_SCHEDULE
    THREADS=4 record runtime-gcc defaults
    expect_info '.chunks == 20 and .tasks == 4'
}

test_the_dependences_of_newer_compilers() {
    expect_prints depends 16
    # Eight lead to the taskwait, one from it, and one each from it and the reader to the last task.
    expect_info '.tasks == 11 and .dependences == 11'
}

test_scan_and_conditional_lastprivate() {
    expect_prints shared_memory "9900 98"
}

test_loops_that_count_down_have_chunks_or_are_empty() {
    expect_prints loops "5050 00110011"
}

test_allocators() {
    expect_prints allocators "3 1"
}

test_target_and_teams() {
    expect_prints target "12 2 12"
}

test_a_nestable_lock_belongs_to_a_task() {
    expect_prints nest_lock "0 2"
}

test_fortran_with_8_byte_integers() {
    record wide-integers
    expect_equal "$(cat stdout)" "3 3 7"
}

run_tests "$@"

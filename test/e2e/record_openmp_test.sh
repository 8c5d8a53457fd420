#!/usr/bin/env bash
# Recording OpenMP programs: their structure, seen through `info` and through simulated time.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

test_independent_tasks_scale_past_the_recorded_threads() {
    record openmp-gcc independent
    expect_speed_up 8 7 8.1
}

test_tasks_do_not_fight_over_heap_blocks_of_their_own() {
    record openmp-gcc scratch
    expect_speed_up 8 7 8.1
}

test_a_chain_does_not_scale() {
    record openmp-gcc chain
    expect_info '.dependences == 63'
    expect_speed_up 8 0.95 1.1
}

test_a_critical_section_does_not_scale() {
    record openmp-clang critical
    expect_speed_up 8 0.95 1.1
}

test_dynamic_loops_scale_past_the_recorded_threads() {
    for compiler in gcc clang; do
        record "openmp-$compiler" dynamic
        expect_speed_up 8 7 8.1
    done
}

test_a_static_loop_keeps_its_threads() {
    record openmp-clang fixed
    expect_info '[.types[] | select(.kind == "chunk")] == []'
    expect_speed_up 8 1.8 2.05
}

test_ordered_sections_run_in_turn() {
    record openmp-gcc ordered
    expect_speed_up 8 3.6 4.05
}

test_every_construct_from_gcc_and_clang() {
    for compiler in gcc clang; do
        THREADS=6 record "openmp-$compiler" constructs
        expect_equal "$(cat stdout)" "324 100"
        expect_info '.tasks == 77 and .dependences == 4 and .threads == 6 and .warnings == []'
        expect_info '[.types[] | select(.name | startswith("fibonacci.")) | .count] == [33, 33]'
        expect_replays
    done
}

test_fortran() {
    record tasks-fortran
    expect_equal "$(cat stdout)" "10 5050"
    expect_info '.tasks == 10 and .dependences == 9'
    expect_info '[.types[] | select(.kind == "chunk") | .count] == [20]'
}

test_exceptions_in_tasks_and_demangled_names() {
    record threads throws
    expect_equal "$(cat stdout)" 3
    expect_info '.types | any(.count == 3 and (.name | contains("::throws()")))'
}

test_nested_regions() {
    record openmp-gcc nested
    expect_speed_up 8 5.5 6.05
}

test_regions_of_interest_within_a_parallel_region() {
    THREADS=4 record openmp-gcc regions
    expect_info '.tasks == 8 and .instructions >= 240000 and .instructions < 245000'
    expect_replays
}

test_markers_in_tasks_chunks_and_locks() {
    THREADS=3 record openmp-clang flickers
    expect_equal "$(cat stdout)" "324 100"
    expect_replays
}

test_exit_inside_a_task() {
    THREADS=4 record openmp-gcc exits
    expect_info '.tasks == 1'
    expect_replays
}

test_recursion_10000_tasks_deep() {
    record openmp-gcc deep
    expect_info '.tasks == 10000'
    expect_replays
}

test_one_task_in_a_stripped_program_that_is_not_position_independent() {
    record openmp-stripped tiny
    expect_info '[.types[] | select(.kind == "task") | .name[:18]] == ["openmp-stripped+0x"]'
}

# MANY_TASKS=5000000 is the full size, which takes a minute.
test_tiny_tasks_are_cheap() {
    local tasks=${MANY_TASKS:-50000}
    (ulimit -d 1500000 && TASKS=$tasks record openmp-gcc tiny)
    expect_info ".tasks == $tasks and .size_bytes < 100000 + 10 * $tasks"
}

test_64_threads() {
    THREADS=64 record openmp-clang reduction
    expect_equal "$(cat stdout)" 5050
    expect_info '.threads == 64'
    expect_replays
}

test_50_recordings_never_hang() {
    seq 50 | xargs -P 2 -I '{}' timeout 120 taskleap record --threads 4 -o '{}.tlt' -- \
        "$PROGRAMS/openmp-gcc" reduction >sums 2>stderr
    expect_equal "$(grep -cx 5050 sums)" 50
}

test_what_is_not_modelled_is_named() {
    OMP_CANCELLATION=true record target-gcc all
    for construct in doacross cancellation target; do
        expect_match "warning.*$construct" stderr
    done
    expect_replays
    for compiler in gcc clang; do
        record "detach-$compiler" all
        expect_match 'warning.*detached' stderr
    done
    expect_error 1 'detach.*one thread' taskleap record -o refused.tlt -- \
        env OMP_NUM_THREADS=1 "$PROGRAMS/detach-gcc" all
}

test_settings_of_the_user_do_not_get_in_the_way() {
    echo --no-such-option >.valgrindrc
    OMP_NUM_THREADS=3 OMP_THREAD_LIMIT=1 OMP_TOOL=disabled OMP_WAIT_POLICY=active \
        OMP_PROC_BIND=true LD_PRELOAD=libm.so.6 VALGRIND_OPTS=--tool=none VALGRIND_LIB=/nowhere \
        expect_status 0 taskleap record -o trace.tlt -- "$PROGRAMS/openmp-gcc" tiny
    expect_info '.threads == 3 and .tasks == 1 and .warnings == []'
}

run_tests "$@"

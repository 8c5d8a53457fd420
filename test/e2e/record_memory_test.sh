#!/usr/bin/env bash
# Memory that tasks shared only because of the thread that they were recorded on. Each program is
# held against a form of itself that has thread-local buffers, or that never frees one.
# shellcheck source=test/e2e/record_lib.sh
source "$(dirname "$0")/record_lib.sh"

THREADS=4

# measure FILE CORES PROGRAM [ARG...]
measure() {
    record "${@:3}"
    simulate "$2"
    mv "$2.json" "$1"
}

# expect_alike FIELD: the two results agree within a seventh.
expect_alike() {
    jq -s ".[0]$1 / .[1]$1" found.json right.json >ratio.json
    expect_json ratio.json '. > 0.86 and . < 1.14'
}

# expect_like_thread_local CORES PROGRAM PLACE SHAPE WORDS TASKS PASSES
expect_like_thread_local() {
    measure right.json "$1" "$2" local "${@:4}"
    measure found.json "$@"
    expect_alike .cycles
}

# expect_like_reference CORES PROGRAM [ARG...], which one more argument turns into the reference.
expect_like_reference() {
    measure right.json "$@" reference
    measure found.json "$@"
    expect_alike .cycles
}

test_a_buffer_chosen_by_thread_number_follows_the_core() {
    expect_like_thread_local 64 scratch-gcc static fill 512 256 32
    expect_like_thread_local 8 scratch-clang each graph 512 256 32
    expect_like_thread_local 8 scratch-clang static tree 512 128 32
    expect_like_reference 8 recycled per_thread
}

test_so_does_one_that_chunks_inherit() {
    expect_like_thread_local 8 scratch-gcc block chunks 1000 128 64
    expect_like_reference 8 scratch-fortran
}

test_so_do_sums_and_tables_and_the_buffers_of_a_few_large_tasks() {
    expect_like_thread_local 8 scratch-gcc static sums 8 128 2000
    expect_like_thread_local 8 scratch-gcc each scatter 2048 128 16
    expect_like_thread_local 16 scratch-gcc block fill 8192 16 128
}

# Eight tasks at a time write one line, so each of the 128 loses it again and again.
test_unpadded_counters_still_share_their_line() {
    measure found.json 8 scratch-gcc static sums 1 128 2000
    expect_json found.json '.coherence.transfers > 128 * 8'
}

# Each of 64 tasks finds the table's 32 lines where another core left them.
test_a_shared_table_stays_shared() {
    for shape in atomic critical racy; do
        measure found.json 8 scratch-gcc static "$shape" 256 64 8
        expect_json found.json '.coherence.transfers > 0.8 * 64 * 32'
    done
}

# After each of 64 updates, a reader on another core fetches the tile's 128 lines.
test_tiles_pass_along_dependences() {
    measure found.json 16 scratch-gcc static tiles 1024 64 4
    expect_json found.json '.coherence.transfers > 0.9 * 64 * 128'
}

test_the_lives_of_a_recycled_block_share_nothing() {
    expect_like_reference 8 recycled parents
    expect_like_reference 8 recycled vectors
    expect_like_reference 8 recycled handed_on
}

test_data_in_a_recycled_block_still_passes_between_tasks() {
    THREADS=2
    for case in rounds pipeline; do
        expect_like_reference 16 recycled "$case"
        expect_alike .coherence.transfers
    done
}

run_tests "$@"

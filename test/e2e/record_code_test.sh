#!/bin/bash
# What a trace keeps of a program's code: symbols, source lines and the addresses of prefetches.
source "$(dirname "$0")/record_lib.sh"

expect_functions() {
    taskleap info trace.tlt --json --verify --functions >info.json
    expect_json info.json ".functions | $1"
    expect_json info.json '([.functions[].instructions] | add) == .instructions'
}

test_functions_and_lines_are_known() {
    local line
    line=$(grep -n '// the busiest line' "$ROOT/test/programs/origins.c" | cut -d: -f1)
    for compiler in gcc clang; do
        record "origins-$compiler"
        expect_info '.trace_format == 2 and .instruction_set == "x86-64"'
        expect_functions ".[0] | .name == \"spin\" and .instructions == 300001 and .line == $line and
            (.file | test(\"^/.*/origins.c$\")) and (.binary | endswith(\"origins-$compiler\"))"
        expect_functions '.[1] | .name == null and .binary == null and .instructions == 60001'
        expect_functions 'any(.name // "" | test("^mmap(64)?$"))'
    done
    expect_status 0 taskleap info trace.tlt --functions
    expect_match "origins.c:$line +spin" stdout
}

test_a_stripped_program_has_only_its_path() {
    record origins-stripped
    expect_functions '.[0] | .name == null and .line == null and (.binary | endswith("stripped"))'
    expect_replays
}

test_a_deleted_program_records_without_names() {
    cp "$PROGRAMS/origins-gcc" gone
    expect_status 0 taskleap record -o trace.tlt -- ./gone delete
    expect_functions '.[0] | .name == null and .instructions > 360000'
}

test_prefetches_keep_their_addresses_and_touch_no_memory() {
    record origins-gcc
    expect_info '.warnings == []'
    "$PROGRAMS/prefetch-list" trace.tlt | jq -s . >list.json
    expect_json list.json 'length == 8000 and [.[:8][][0]] == [1, 2, 3, 4, 5, 1, 1, 1]'
    # One in eight is of an address that no program can have.
    expect_json list.json 'map(select(.[1] != 0 and .[1] == .[2])) | length == 7000'
    expect_json list.json 'map(select(.[1] == 0)) | length == 1000'
    # A round has 7 loads, and a few more accesses to call the function and save its registers.
    simulate 1
    expect_json 1.json '.caches.l1d.accesses | . >= 9000 and . < 16000'
}

run_tests "$@"

#!/bin/bash
# import and export, with files that gzip, xz and tar make and read.
source "$(dirname "$0")/lib.sh"

set_up() {
    seq 300 >numbers
    taskleap record -o sort.tlt -- sort -r numbers >sorted
    taskleap export --format champsim sort.tlt -o plain
}

import() {
    taskleap import --format champsim "$1" -o out.tlt
}

test_an_exported_program_imports_with_the_same_instructions_branches_and_lines() {
    import "$SHARED/plain"
    local simulate=(taskleap sim --backend native --sampling none --cores 1 --json)
    "${simulate[@]}" "$SHARED/sort.tlt" >before.json
    "${simulate[@]}" out.tlt >after.json 2>stderr
    expect_match 'names no operations' stderr
    expect_json before.json ".instructions * 64 == $(stat -c %s "$SHARED/plain")"
    # shellcheck disable=SC2016 # these are jq's variables
    expect_json after.json '$before[0] as $b | .instructions == $b.instructions and
        .branches.count == $b.branches.count and
        (.caches.l1d.misses / $b.caches.l1d.misses - 1 | fabs) < 0.05' --slurpfile before before.json
}

test_compressed_exports_hold_the_plain_one() {
    taskleap export --format champsim "$SHARED/sort.tlt" -o out.gz
    taskleap export --format champsim "$SHARED/sort.tlt" -o out.xz
    gzip -dc out.gz | cmp - "$SHARED/plain"
    xz -dc out.xz | cmp - "$SHARED/plain"
}

test_compressed_imports_may_be_in_several_parts_and_come_through_a_pipe() {
    import "$SHARED/plain"
    taskleap export --format champsim out.tlt -o wanted
    local tool
    for tool in gzip xz; do
        { head -c 100001 "$SHARED/plain" | $tool -1 && tail -c +100002 "$SHARED/plain" | $tool -1; } |
            import /dev/stdin
        taskleap export --format champsim out.tlt -o again
        cmp wanted again
    done
}

test_damaged_files_and_archives_are_refused_by_name() {
    head -c 64000 "$SHARED/plain" >part
    local tool
    for tool in gzip xz; do
        $tool <part | head -c -5 >short
        expect_error 1 "short: the $tool data are damaged or cut short" import short
        head -c -9 part | $tool >partial
        expect_error 1 'partial record: 55 of 64 bytes after 999' import partial
        tar c part | $tool >archive
        expect_error 1 'archive is a tar archive' import archive
    done
    tar cf archive part
    expect_error 1 'archive is a tar archive' import archive
    zstd -q part
    expect_error 1 'is a zstd file' import part.zst
    expect_error 1 'not a ChampSim trace' import "$SHARED/sort.tlt"
    expect_error 1 'No such file' import missing
    [[ ! -e out.tlt ]]
}

test_bad_usage_and_a_full_disk() {
    expect_error 2 'needs a format' taskleap import x -o y
    expect_error 2 'champsim' taskleap import --format pin x -o y
    expect_error 2 '-o FILE' taskleap export --format champsim x
    expect_error 2 'would replace the input' taskleap import --format champsim x -o x
    expect_error 1 'nothing to export' \
        taskleap export --format champsim "$SHARED/sort.tlt" -o y --skip 1G
    expect_error 1 'No space' taskleap export --format champsim "$SHARED/sort.tlt" -o /dev/full
}

test_basic_block_vectors_add_up_to_the_trace() {
    taskleap export --format bb "$SHARED/sort.tlt" -o sort.bb --interval 10k
    taskleap info "$SHARED/sort.tlt" --json >info.json
    expect_json info.json ".instructions == $(grep -Eo ':[0-9]+( |$)' sort.bb | tr -d : | jq -s add)"
}

run_tests "$@"

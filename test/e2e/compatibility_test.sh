#!/bin/bash
# What was written for version 1.0 keeps working: its trace, its result's keys and its machine file.
source "$(dirname "$0")/lib.sh"

OLD=$ROOT/test/fixtures/format1

# Each value's path and type.
shape() {
    jq -r 'del(.warnings) | paths(type != "object") as $path | "\($path | join(".")) \(getpath($path) | type)"' \
        "$1" | sort
}

test_a_result_keeps_every_key_of_format_1() {
    taskleap sim "$OLD.tlt" --sampling none --backend native --json >new.json
    expect_equal "$(comm -23 <(shape "$OLD.json") <(shape new.json))" ''
    # What the trace alone decides must stay exactly. The timing model may be mended.
    local fixed='{format, instructions, uops, tasks, trace, branches: .branches.count}'
    diff <(jq "$fixed" "$OLD.json") <(jq "$fixed" new.json)
    expect_json new.json "(.cycles / $(jq .cycles "$OLD.json") - 1 | fabs) < 0.05"
}

test_the_settings_of_a_result_of_format_1_read_back() {
    jq -r '.arch | del(.name) | to_entries[] | "[\(.key)]", (.value | to_entries[] | "\(.key) = \(.value)")' \
        "$OLD.json" >old.ini
    taskleap sim "$OLD.tlt" --arch old.ini --sampling model --json >new.json
    # shellcheck disable=SC2016 # jq's own variable
    expect_json new.json '.arch * ($old[0].arch | del(.name)) == .arch' --slurpfile old "$OLD.json"
}

run_tests "$@"

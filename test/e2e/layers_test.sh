#!/bin/bash
# The lint step for includes, on small trees.
source "$(dirname "$0")/lib.sh"

# check STATUS FILE:HEADER...: each file includes its header.
check() {
    local pair
    rm -rf tree
    mkdir -p tree/docs/internals
    printf '%s\n' '# Architecture' '## Source' '| folder | holds |' '| --- | --- |' \
        "| \`top/\` | \`low/\` |" "| \`left/\`, \`right/\` | |" "| \`low/\` | |" \
        >tree/docs/internals/architecture.md
    for pair in "${@:2}"; do
        mkdir -p "tree/$(dirname "${pair%:*}")" "tree/$(dirname "${pair#*:}")"
        touch "tree/${pair#*:}"
        echo "#include \"${pair#*:}\"" >>"tree/${pair%:*}"
    done
    expect_status "$1" "$ROOT/scripts/check_layers.py" tree
}

test_includes_run_down_the_table() {
    check 0 top/a.c:top/a.h top/a.h:left/b.h left/b.c:low/c.h top/a.c:low/c.h
    check 1 low/c.c:top/a.h
    expect_match '^low/c.c includes top/a.h, against the table' stderr
    check 1 left/a.c:right/b.h
    check 1 top/a.c:stray/b.h
    expect_match 'stray is not in the table' stderr
}

test_a_relative_include_counts_too() {
    check 0 top/a.c:top/a.h low/c.c:low/c.h
    echo '#include "../top/a.h"' >>tree/low/c.c
    expect_error 1 'low/c.c includes top/a.h' "$ROOT/scripts/check_layers.py" tree
}

test_modules_form_no_circle() {
    check 1 top/a.c:top/b.h top/b.c:top/c.h top/c.h:top/a.h
    expect_equal "$(grep -c 'a circle of modules' stderr) $(grep -c includes stderr)" '1 3'
}

test_folders_form_no_circle() {
    check 1 top/one/deep/a.c:top/two/b.h top/two/c.c:top/one/d.h
    expect_match 'a circle of folders' stderr
}

test_a_table_may_list_members_that_use_its_interface() {
    check 0 top/link.c:top/one/member.h top/one/member.h:top/link.h
    check 1 top/link.h:top/one/member.h top/one/member.h:top/link.h
}

test_a_missing_table_fails() {
    check 1
    expect_match 'no table of folders' stderr
}

run_tests "$@"

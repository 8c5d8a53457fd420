#!/bin/bash
# The lint step for the manual's links, on small manuals.
source "$(dirname "$0")/lib.sh"

# check STATUS LINE...: the lines are the README's.
check() {
    mkdir -p docs/guide host
    touch host/here.c
    echo '[a](guide/page.md)' >docs/README.md
    printf '%s\n' '# Page' "## Regions, and \`--jobs\`" '## Page' '```' '# comment' '```' >docs/guide/page.md
    printf '%s\n' '# Top' "${@:2}" >README.md
    expect_status "$1" "$ROOT/scripts/check_links.py" .
}

test_live_links_pass() {
    check 0 '[a](docs/guide/page.md#regions-and---jobs) [b](docs/guide/page.md#page-1) [c](#top)' \
        "[d](https://example.org/x) \`host/here.c\` \`host/*.c\` \`host/NAME.c\` \`f[1](x)\`" \
        '```' '[e](absent.md)' '```'
}

test_dead_links_are_named() {
    check 1 '[a' 'b](absent.md) ![c](absent.png)' '[d]: other.md' \
        "[e](docs/guide/page.md#comment) [f](#bottom) \`host/gone.c\`"
    local dead
    for dead in absent.md absent.png other.md 'page.md#comment' '#bottom' host/gone.c; do
        expect_match "^README.md: .*$dead$" stderr
    done
}

test_the_index_lists_every_page() {
    mkdir docs
    touch docs/orphan.md
    check 1
    expect_match 'does not list docs/orphan.md' stderr
}

run_tests "$@"

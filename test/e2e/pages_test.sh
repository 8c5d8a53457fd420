#!/bin/bash
# The HTML pages in a browser that has no network, and names that try to be more than text.
source "$(dirname "$0")/lib.sh"

MARKUP='<img src=x onerror=console.error(1)>'
TRACE="=1+1,\"$MARKUP'.tlt"

set_up() {
    cp "$BUILD/workloads/cholesky" "$MARKUP"
    # Renames the function that the tasks are in.
    nm "$MARKUP" | awk '/_omp_fn/ { print $3, "</table><script>console.error(" NR ")</script>" }' >names
    objcopy --redefine-syms=names "$MARKUP"
    taskleap record -o "$TRACE" -- "./$MARKUP" small
    local options=(--backend native --set "machine.name=$MARKUP")
    taskleap sim "$TRACE" "${options[@]}" --report sim.html --timeline timeline.json
    taskleap sweep "$TRACE" "${options[@]}" --sampling model --vary core.width=2,4 --cores 2,4 -o .
    taskleap study "$TRACE" "${options[@]}" --sampling auto,model -o .
}

# Leaves the document in the file dom, and what the console showed in the file console.
browse() {
    HOME=$PWD timeout 120 chromium --headless --no-sandbox --disable-gpu --user-data-dir="$PWD/profile" \
        --disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND' \
        --enable-logging=stderr --dump-dom "file://$1" >dom 2>log
    grep CONSOLE log >console || true
}

expect_good_page() {
    browse "$SHARED/$1"
    expect_equal "$(cat console)" ''
    expect_no_match '<img|<script|<link [^>]*href="[^d]|url\(|https?:' dom
    expect_no_match '[ ">,=-](nan|inf)[ "<,%x]' dom
    expect_match '&lt;img src=x' dom
    (($(grep -o '<svg' dom | wc -l) >= $2))
}

test_the_browser_does_report_errors() {
    echo "$MARKUP" >bad.html
    browse "$PWD/bad.html"
    expect_match CONSOLE console
}

test_a_simulations_page() {
    expect_good_page sim.html 5
    expect_match '<td>&lt;/table&gt;&lt;script&gt;.*<td class="number">220</td>' dom
    for section in Timeline 'CPI stack' Misses 'Task types' Clusters Machine; do
        expect_match "<h2>$section</h2>" dom
    done
}

test_a_sweeps_page() {
    expect_good_page sweep.html 8
    expect_match '<h2>core.width</h2>' dom
    expect_match '<h2>cores</h2>' dom
}

test_a_studys_page() {
    expect_good_page study.html 2
}

test_names_stay_text_in_csv_and_json() {
    for table in sweep study; do
        python3 -c 'import csv, sys; print(list(csv.reader(sys.stdin))[1][0])' <"$SHARED/$table.csv" >name
        expect_equal "$(cat name)" "'${TRACE%.tlt}"
    done
    expect_json "$SHARED/timeline.json" 'any(.traceEvents[]; .name | startswith("</table><script>"))'
}

run_tests "$@"

#!/bin/bash
# taskleap simpoint, in place of SimPoint 3.2.
source "$(dirname "$0")/lib.sh"

# Six short intervals of one phase, three long ones of another, and one of a third.
three_phases() {
    printf 'T:1:90 :2:10\n%.0s' {1..6}
    printf 'T:7:300 :0:300\n%.0s' {1..3}
    printf 'T:5:100\n'
}

pick() {
    expect_status 0 taskleap simpoint -saveSimpoints points -saveSimpointWeights weights "$@"
}

test_finds_the_phases_in_plain_and_gzipped_files() {
    three_phases >in.bb
    gzip -k in.bb
    local options
    for options in 'in.bb -maxK 30' 'in.bb.gz -inputVectorsGzipped -k search -iters off' \
        'in.bb -dim noProject -k 1:2,3:3:9' 'in.bb -early -initkm ff -sampleSize -1'; do
        # shellcheck disable=SC2086
        pick -saveLabels labels -loadFVFile $options
        expect_equal "$(xargs <points)" '0 0 6 1 9 2'
        expect_equal "$(xargs <weights)" '0.6 0 0.3 1 0.1 2'
        expect_equal "$(cut -d ' ' -f 1 labels | xargs)" '0 0 0 0 0 0 1 1 1 2'
    done
}

test_weighs_intervals_by_length_or_from_a_file() {
    three_phases >in.bb
    pick -loadFVFile in.bb -fixedLength off -saveVectorWeights lengths
    expect_equal "$(xargs <weights)" '0.24 0 0.72 1 0.04 2'
    pick -loadFVFile in.bb -loadVectorWeights lengths
    expect_equal "$(xargs <weights)" '0.24 0 0.72 1 0.04 2'
    sed -i 1d lengths
    expect_error 1 '9 weights for 10 intervals' taskleap simpoint -loadFVFile in.bb \
        -loadVectorWeights lengths
}

test_coverage_keeps_the_heaviest_points() {
    three_phases >in.bb
    pick -loadFVFile in.bb -coveragePct 0.8
    expect_equal "$(xargs <points.lpt0.8)" '0 0 6 1'
    expect_equal "$(xargs <weights.lpt0.8)" '0.666667 0 0.333333 1'
}

test_falling_ranges_and_negative_seeds() {
    three_phases >in.bb
    local options
    for options in '-k 3:1' '-k3:1' '-k 3:-2:1' '-k 3:5:1' '-coveragePct 1 -bicThreshold 1.0 -k 3' \
        '-seedkm -1 -seedproj -2147483648 -seedsample -7'; do
        # shellcheck disable=SC2086
        pick -loadFVFile in.bb $options
        expect_equal "$(xargs <weights)" '0.6 0 0.3 1 0.1 2'
    done
    pick -loadFVFile in.bb -k 2:5:1 # a range counts from its first end, so this is 2 alone
    expect_equal "$(wc -l <points)" 2
}

test_one_interval_is_its_own_point() {
    printf 'T:0:5' >in.bb
    pick -loadFVFile in.bb -k 8
    expect_equal "$(cat points weights | xargs)" '0 0 1 0'
}

test_a_failure_leaves_earlier_files_alone() {
    echo earlier >points
    echo '# no intervals' >none.bb
    expect_error 1 'no intervals' taskleap simpoint -loadFVFile none.bb -saveSimpoints points
    three_phases >in.bb
    expect_error 1 'missing/labels' taskleap simpoint -loadFVFile in.bb -saveSimpoints points \
        -saveLabels missing/labels
    expect_equal "$(cat points)" earlier
}

test_bad_usage() {
    expect_error 2 'needs -loadFVFile' taskleap simpoint -maxK 30
    expect_error 2 'a range is' taskleap simpoint -loadFVFile in.bb -k 1:2:3:4
    expect_error 2 'not a whole number' taskleap simpoint -loadFVFile in.bb -seedkm -x
    expect_error 2 "did you mean '-maxK'" taskleap simpoint -loadFVFile in.bb -maxk 3
}

run_tests "$@"

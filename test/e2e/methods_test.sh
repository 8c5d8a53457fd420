#!/bin/bash
# The methods that time regions or intervals, on a recorded program and a real engine.
source "$(dirname "$0")/lib.sh"

set_up() {
    local name
    for name in monte_carlo shortest_paths; do
        taskleap record --threads 4 -o $name.tlt -- "$BUILD/workloads/$name" small
        sim $name --sampling none >$name.json
    done
}

# sim WORKLOAD OPTION...
sim() {
    taskleap sim "$SHARED/$1.tlt" --cores 4 --backend native --json "${@:2}"
}

# These runs are so short that their cold starts weigh heavily, hence the wide margin.
expect_near_full_run() {
    sim "$1" --sampling "${@:2}" >sampled.json
    # shellcheck disable=SC2016
    expect_json sampled.json '(.cycles / $full[0].cycles - 1 | fabs) < 0.1 and
        .sampling.detailed_instructions < 0.6 * .instructions' --slurpfile full "$SHARED/$1.json"
}

test_each_comes_near_the_full_run_from_a_part_of_it() {
    expect_near_full_run monte_carlo simpoint --points 4
    expect_near_full_run monte_carlo random --points 4
    expect_near_full_run monte_carlo fasta --window 8 --points 3
    expect_near_full_run shortest_paths barrierpoint
    expect_near_full_run shortest_paths time --detailed-cycles 20k --fast-cycles 60k
}

# Timing every interval takes three batches.
test_jobs_change_no_result() {
    sim monte_carlo --sampling random --points 1000 | jq 'del(.host)' >one.json
    sim monte_carlo --sampling random --points 1000 --jobs 3 | jq 'del(.host)' >three.json
    diff one.json three.json
    expect_json three.json '.sampling.detailed_instructions >= .instructions'
}

test_an_exported_trace_keeps_every_instruction() {
    taskleap export --format bb "$SHARED/monte_carlo.tlt" --interval 100k -o out.bb
    local instructions
    instructions=$(jq .instructions "$SHARED/monte_carlo.json")
    expect_equal "$(tr ' ' '\n' <out.bb | awk -F : '{ sum += $3 } END { print sum }')" "$instructions"
    expect_status 0 taskleap simpoint -loadFVFile out.bb
    expect_match "^intervals: $(((instructions + 99999) / 100000))\$" stdout
}

test_time_needs_both_lengths() {
    expect_error 1 'both --detailed-cycles and --fast-cycles' sim monte_carlo --sampling time --fast-cycles 9
}

run_tests "$@"

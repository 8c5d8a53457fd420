#!/bin/bash
# The commands info, sim and run, and the files that they write.
source "$(dirname "$0")/lib.sh"

set_up() {
    record_cholesky app.tlt
    taskleap sim app.tlt --backend native --sampling none --cores 4 --json \
        --timeline timeline.json >full.json
}

sim() {
    taskleap sim "$SHARED/app.tlt" --backend native "$@"
}

test_info_counts_the_tasks_of_each_type() {
    # With 12 tiles a side there are 12 factorisations, 12 * 11 / 2 solves, as many updates of the
    # diagonal, and 12 * 11 * 10 / 6 others.
    taskleap info "$SHARED/app.tlt" --json --verify >info.json
    expect_json info.json '[.types[] | select(.kind == "task").count] | sort == [12, 66, 66, 220]'
    expect_json info.json '.tasks == 364 and .verified'
    expect_json info.json '([.types[].instructions] | add) == .instructions'
    expect_json "$SHARED/full.json" ".instructions == $(jq .instructions info.json)"
    taskleap info "$SHARED/app.tlt" >info.txt
    expect_match ' 220 .* task +[a-z_]+\._omp_fn' info.txt
}

test_a_result_is_consistent() {
    local result=$SHARED/full.json
    expect_json "$result" '.format == 1 and .cores == 4 and .tasks == 364'
    expect_json "$result" '(.seconds * 2.6e9 / .cycles - 1 | fabs) < 1e-12'
    expect_json "$result" '(.ipc * .cycles / .instructions - 1 | fabs) < 1e-12'
    expect_json "$result" '([.cpi_stack[]] | add) == .cycles * .cores'
    expect_json "$result" '.sampling.detailed_instructions == .instructions'
    expect_json "$result" '.caches.l1d.accesses > .caches.l1d.misses and .caches.l1d.misses > 0'
    expect_json "$result" '.branches.count > .branches.mispredicted and .host.mips > 0'
    expect_json "$result" '.arch.l3.size == 20 * 1024 * 1024 and .arch.l2.shared == false'
}

test_sampled_results_repeat() {
    sim --json >first.json
    sim --result second.json >summary
    diff <(simulated first.json) <(simulated second.json)
    expect_json first.json '.cores == 8 and .arch.name == "high-perf" and .sampling.method == "auto"'
    expect_json first.json '.sampling.cycles_low <= .cycles and .cycles <= .sampling.cycles_high'
    expect_json first.json '([.cpi_stack[]] | add) == .cycles * .cores'
    tr -d , <summary >plain
    expect_match "^time .*\($(jq .cycles first.json) cycles\)" plain
}

test_method_options_reach_the_method() {
    sim --json --cores 2 --sampling taskpoint --clustering type --history 2 >few.json
    sim --json --cores 2 --sampling taskpoint:clustering=type:history=30 >many.json
    expect_json few.json '.sampling.options.history == "2"'
    expect_json many.json ".sampling.detailed_instructions > $(jq .sampling.detailed_instructions few.json)"
    expect_error 0 'warning: --warmup has no effect' sim --sampling model --warmup 3
}

test_the_timeline_has_every_task_and_no_overlap() {
    jq '[.traceEvents[] | select(.ph == "X")]' "$SHARED/timeline.json" >spans.json
    expect_json spans.json "(map(.args.instructions) | add) == $(jq .instructions "$SHARED/full.json")"
    expect_json spans.json '(map(.tid) | unique) == [1, 2, 3, 4] and all(.cat == "detailed")'
    # shellcheck disable=SC2016 # jq's own variable
    expect_json spans.json 'group_by(.tid) | all(sort_by(.ts, .dur) | . as $s |
        all(range(1; length); $s[. - 1].ts + $s[. - 1].dur < $s[.].ts + 1e-6))'
    expect_json spans.json "(map(.ts + .dur) | max) <= $(jq .seconds "$SHARED/full.json") * 1e6 + 0.001"
}

test_run_prints_the_result_after_the_programs_output() {
    mkdir tmp
    TMPDIR=$PWD/tmp taskleap run --cores 2 -- tr a-z A-Z <<<hello >out
    expect_equal "$(head -n 1 out)" HELLO
    expect_match '^simulated in .* on verilator' out
    expect_equal "$(ls -A tmp)" ''
}

test_run_with_json_prints_only_json() {
    expect_status 0 taskleap run --json --backend native --cores 3 -o kept.tlt echo --cores 5
    expect_json stdout '.cores == 3 and .trace.threads == 3'
    expect_match '^--cores 5$' stderr
    taskleap sim kept.tlt --json --backend native --cores 3 >again.json
    diff <(simulated stdout) <(simulated again.json)
}

test_run_checks_everything_before_the_program_starts() {
    expect_error 1 'absent/page.html' taskleap run --report absent/page.html -- touch ran
    expect_error 1 'core.predictor_entries' taskleap run --set core.predictor_entries=16000000 -- touch ran
    expect_error 1 'not a whole number of sets' taskleap run --set l2.size=1000 -- touch ran
    [[ ! -e ran ]]
}

test_a_terminal_gets_a_progress_bar() {
    script -qec "TERM=xterm taskleap sim '$SHARED/app.tlt' --sampling none" /dev/null >screen
    expect_match 'simulating \[#*\.*\] +[0-9]+%, .* left' screen
}

run_tests "$@"

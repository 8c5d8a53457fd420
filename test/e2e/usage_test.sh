#!/bin/bash
# Help, version and bad usage.
source "$(dirname "$0")/lib.sh"

test_version() {
    expect_status 0 taskleap --version
    expect_match '^taskleap [0-9]+\.[0-9]+\.[0-9]+$' stdout
}

test_no_command_is_bad_usage() {
    expect_status 2 taskleap
    expect_match '^Usage: taskleap' stderr
    expect_error 2 "unknown command 'frobnicate'" taskleap frobnicate
}

commands() {
    taskleap --help | sed -nE '/^Commands:/,/^$/s/^  ([a-z]+).*/\1/p'
}

test_every_command_has_help_with_examples() {
    (($(commands | wc -l) >= 8))
    for command in $(commands); do
        expect_status 0 taskleap "$command" --help
        expect_match "^Usage: taskleap $command" stdout
        expect_match "^  .*taskleap $command" stdout
        taskleap help "$command" | cmp - stdout
        expect_error 2 "unknown option '--frobnicate'" taskleap "$command" --frobnicate
    done
}

test_typos_get_suggestions() {
    expect_error 2 "did you mean 'sweep'" taskleap sweeep
    expect_error 2 "did you mean '--cores'" taskleap sim a.tlt --core 4
    expect_error 2 "the nearest is 'core.rob_size'" taskleap sim a.tlt --set core.robsize=64
    expect_error 1 "the nearest is 'low-power'" taskleap sim a.tlt --arch lowpower
}

test_bad_values_are_bad_usage() {
    expect_error 2 'sim needs a trace' taskleap sim
    expect_error 2 "unexpected argument 'b.tlt'" taskleap sim a.tlt b.tlt
    expect_error 2 'record needs a program' taskleap record -o a.tlt --
    expect_error 2 '--cores needs a value' taskleap sim a.tlt --cores --json
    expect_error 2 '--json takes no value' taskleap sim a.tlt --json=yes
    for cores in 0 65 -1 4x 2.5 18446744073709551617; do
        expect_error 2 'whole number from 1 to 64' taskleap sim a.tlt --cores="$cores"
    done
    expect_error 2 'study and sweep take lists' taskleap sim a.tlt --cores 2,4
    expect_error 2 'is not one of verilator' taskleap sim a.tlt --backend gem5
    expect_error 2 'is not one of auto' taskleap sim a.tlt --sampling best
    expect_error 2 "none has no option 'warmup'" taskleap sim a.tlt --sampling none:warmup=1
    expect_error 2 'a share such as 1%' taskleap sim a.tlt --target-error 1
    expect_error 2 'is not SECTION.KEY=VALUE' taskleap sim a.tlt --set core.width
    expect_error 2 'would replace the trace' taskleap sim a.tlt --report a.tlt
    expect_error 2 'sweep needs a folder' taskleap sweep a.tlt --vary core.width=2,4
    expect_error 2 'given twice' taskleap sweep a.tlt -o d --vary l2.ways=2 --vary L2.ways=4
    expect_error 2 'need --slurm' taskleap study a.tlt --partition long
}

test_a_short_option_may_have_its_value_attached() {
    local trace=$ROOT/test/fixtures/format1.tlt
    taskleap sweep "$trace" --sampling model -j1 -oa=b
    taskleap sweep "$trace" --sampling model -j=1 -o=c
    cmp a=b/sweep.csv c/sweep.csv
    expect_error 2 "-j: '0' is not a whole number from 1" taskleap sim "$trace" -j0
    expect_error 2 "did you mean '--output'" taskleap sweep "$trace" -output d
    expect_error 2 "did you mean '--json'" taskleap sim "$trace" -json
}

test_a_message_is_one_line_whatever_the_name() {
    expect_error 1 'two\?lines' taskleap info $'two\nlines.tlt'
}

test_machines_prints_what_reads_back() {
    taskleap machines low-power --set l2.size=2M >mine.ini
    expect_match '^size = 2MiB$' mine.ini
    taskleap machines mine.ini | cmp - mine.ini
    printf '[core]\n\nwidht = 2\n' >typo.ini
    expect_error 1 "typo.ini:3: .*'core.width'" taskleap sim a.tlt --arch typo.ini
}

test_the_manual_page_has_every_command() {
    MANWIDTH=200 man --warnings -l "$BUILD/share/taskleap.1" >page 2>warnings
    expect_equal "$(cat warnings)" ''
    for command in $(commands); do
        expect_match "taskleap $command" page
    done
    expect_match '--target-error SHARE' page
}

completed() {
    # shellcheck source=scripts/completion.bash
    source "$ROOT/scripts/completion.bash"
    COMP_WORDS=(taskleap "$@") COMP_CWORD=$#
    _taskleap taskleap "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
    echo "${COMPREPLY[*]}"
}

test_completion() {
    expect_equal "$(completed sw)" sweep
    expect_equal "$(completed sim --tar)" --target-error
    expect_equal "$(completed record --out)" --output
    expect_equal "$(completed sim --arch lo)" low-power
    expect_equal "$(completed sim --backend na)" native
    expect_equal "$(completed study --sampling task)" taskpoint
    expect_equal "$(completed sweep --vary l1d.m)" l1d.mshrs=
    expect_equal "$(completed run -- ./program --tar)" ''
}

run_tests "$@"

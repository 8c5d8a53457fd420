#!/bin/bash
# The commands sweep and study.
source "$(dirname "$0")/lib.sh"

GRID=(--backend native --sampling taskpoint --vary 'l2.size=64K,1MiB' --vary 'core.width=2,4'
    --cores '2,4')

set_up() {
    record_cholesky app.tlt
    taskleap record -o other.tlt -- true
    taskleap sweep app.tlt "${GRID[@]}" -o undisturbed
}

# Each finished run with the time at which it was written.
stamps() {
    find "$1/points" -name '*.json' -printf '%f %i %T@\n' | sort
}

has_points() {
    (($(stamps "$1" 2>/dev/null | wc -l) >= $2))
}

test_a_sweep_gives_what_sim_gives() {
    local folder=$SHARED/undisturbed
    taskleap sim "$SHARED/app.tlt" --backend native --sampling taskpoint --cores 4 --json \
        --set l2.size=64K --set core.width=4 >alone.json
    expect_equal "$(wc -l <"$folder/sweep.csv")" 9
    expect_match '^trace,machine,cores,method,l2.size,core.width,status,cycles,' "$folder/sweep.csv"
    grep "^app,high-perf,4,taskpoint,65536,4,ok,$(jq .cycles alone.json)," "$folder/sweep.csv" >row
    diff <(simulated alone.json) <(simulated "$folder/$(grep -o 'points/.*json' row)")
    expect_equal "$(find "$folder/clusters" -type f | wc -l)" 1
}

test_a_killed_sweep_resumes() {
    taskleap sweep "$SHARED/app.tlt" "${GRID[@]}" -o "$PWD/killed" --jobs 1 &
    wait_until has_points killed 2
    kill -9 $!
    wait $! || true
    wait_until no_process "$PWD/killed"
    stamps killed >before
    taskleap sweep "$SHARED/app.tlt" "${GRID[@]}" -o killed --jobs 3
    cmp killed/sweep.csv "$SHARED/undisturbed/sweep.csv"
    expect_equal "$(stamps killed | comm -13 - before)" ''
}

test_damaged_files_of_a_sweep_are_made_again() {
    cp -r "$SHARED/undisturbed" copy
    truncate -s 100 "$(find copy/points -type f -print -quit)"
    printf '\1\2\3' | dd of="$(find copy/clusters -type f)" bs=1 seek=40 conv=notrunc
    expect_status 0 taskleap sweep "$SHARED/app.tlt" "${GRID[@]}" -o copy
    expect_match '7 of the 8 runs are already' stderr
    cmp copy/sweep.csv "$SHARED/undisturbed/sweep.csv"
    diff -r copy/clusters "$SHARED/undisturbed/clusters"
}

test_a_point_that_is_not_as_it_was_written_is_run_again() {
    cp -r "$SHARED/undisturbed" copy
    local points=(copy/points/*.json)
    sed -i 's/^  "cycles": /&1/' "${points[0]}"
    sed -i 's/"checksum"/"checksun"/' "${points[1]}"
    cp "${points[7]}" "${points[2]}"
    expect_status 0 taskleap sweep "$SHARED/app.tlt" "${GRID[@]}" -o copy
    expect_equal "$(grep -o 'copy/points/.*json is damaged' stderr | cut -d ' ' -f 1 | sort | xargs)" \
        "${points[*]:0:3}"
    expect_match '5 of the 8 runs are already' stderr
    cmp copy/sweep.csv "$SHARED/undisturbed/sweep.csv"
}

test_each_build_keeps_its_own_points() {
    local sweep=(sweep "$SHARED/other.tlt" --sampling model -o folder) program
    objcopy -O binary -j .note.gnu.build-id "$BUILD/bin/taskleap" note
    printf 'another' | dd of=note bs=1 seek=16 conv=notrunc
    objcopy -S "$BUILD/bin/taskleap" stripped
    objcopy --update-section .note.gnu.build-id=note stripped rebuilt
    taskleap "${sweep[@]}"
    expect_status 0 ./rebuilt "${sweep[@]}"
    expect_match 'holds 1 result from another build' stderr
    expect_no_match 'already' stderr
    for program in ./stripped ./rebuilt; do
        expect_status 0 "$program" "${sweep[@]}"
        expect_match '1 of the 1 runs are already' stderr
    done
}

test_the_points_of_release_1_0_are_left_alone() {
    mkdir -p folder/points
    # Its name for this very point.
    cp "$ROOT/test/fixtures/format1.json" folder/points/54fdf9078d4818e3.json
    expect_status 0 taskleap sweep "$ROOT/test/fixtures/format1.tlt" --sampling none --backend native \
        -o folder
    expect_match 'holds 1 result .* no checksum: left in place' stderr
    cmp "$ROOT/test/fixtures/format1.json" folder/points/54fdf9078d4818e3.json
    expect_no_match 54fdf9078d4818e3 folder/sweep.csv
    expect_match ',ok,' folder/sweep.csv
}

test_a_sweep_checks_every_point_first() {
    local sweep=(taskleap sweep "$SHARED/app.tlt" --backend native -o folder)
    expect_error 2 "core.width: 'wide' is not a number" "${sweep[@]}" --vary core.width=2,wide
    expect_error 1 'l3.size=8MiB: .* whole number of sets' "${sweep[@]}" --vary l3.size=20M,8M
    expect_error 1 'predictor_entries=16000000: ' "${sweep[@]}" --vary core.predictor_entries=4096,16000000
    expect_error 1 'absent.tlt' "${sweep[@]}" absent.tlt
    expect_error 2 'the limit is 100000' "${sweep[@]}" --cores "$(seq -s , 64)" \
        --vary "l2.latency=$(seq -s , 50)" --vary "l3.latency=$(seq -s , 50)"
    [[ ! -e folder ]]
}

test_a_sweep_goes_on_past_a_failed_point() {
    cp "$SHARED/app.tlt" damaged.tlt
    printf 'damage' | dd of=damaged.tlt bs=1 seek=2000 conv=notrunc
    local sweep=(taskleap sweep damaged.tlt "$SHARED/other.tlt" --vary 'core.width=2,4' -o folder
        --backend native --sampling none --json)
    expect_status 1 "${sweep[@]}"
    expect_match '2 of the 4 runs failed' stderr
    expect_json stdout '[.rows[].status] == ["failed", "failed", "ok", "ok"]'
    expect_json stdout '.rows[0].failure | test("damaged")'
    cp "$SHARED/app.tlt" damaged.tlt
    expect_status 0 "${sweep[@]}"
    expect_match '2 of the 4 runs are already' stderr
}

test_a_study_compares_with_the_full_run() {
    local options=(--backend native --cores 2 --json)
    taskleap sim "$SHARED/app.tlt" "${options[@]}" --sampling none >full.json
    taskleap sim "$SHARED/app.tlt" "${options[@]}" --sampling taskpoint --model off >sampled.json
    taskleap study "$SHARED"/{app,other}.tlt "${options[@]}" --sampling taskpoint,auto --model off,on \
        >study.json
    expect_json study.json '[.summary[].method] == ["taskpoint:model=off", "taskpoint:model=on", "auto"]'
    expect_json study.json "(.rows[0].error - $(jq .cycles sampled.json) / $(jq .cycles full.json) + 1 |
        fabs) < 1e-12"
    expect_json study.json '.rows | all((.speedup * .sampled_seconds / .full_seconds - 1 | fabs) < 1e-9
        and .full_extrapolated == false and .record_seconds > 0)'
    expect_json study.json '[.summary[].intervals] == [0, 0, 2]'
    expect_equal "$(wc -l <taskleap-study/study.csv)" 7
    cmp study.json taskleap-study/study.json
}

test_a_study_keeps_its_references() {
    local study=(taskleap study "$SHARED/app.tlt" --backend native --cores 2 -o folder)
    "${study[@]}" --references-only
    stamps folder >references
    expect_equal "$(wc -l <references)" 1
    expect_status 1 "${study[@]}" --sampling model --max-error 0%
    expect_match 'over --max-error' stderr
    stamps folder >first
    expect_status 0 "${study[@]}" --sampling model --redo --max-error 50%
    expect_match '^\| app +\| model ' stdout
    stamps folder | comm -12 - first | cmp - references
}

test_a_study_extrapolates_from_a_stretch() {
    taskleap study "$SHARED/app.tlt" --reference native --stretch 100k --sampling model >table
    expect_match '~[0-9.]+x' table
    expect_match 'extrapolated from a measured stretch' table
    jq -s '.[] | select(.stretch)' taskleap-study/points/* >stretch.json
    expect_json stretch.json '.backend == "verilator" and .sampling.detailed_instructions < 1e6'
    expect_json taskleap-study/study.json ".rows[0] | .full_extrapolated and (.full_seconds / .instructions /
        $(jq '.host.wall_seconds / .sampling.detailed_instructions' stretch.json) - 1 | fabs) < 1e-9"
}

test_slurm_must_be_there() {
    expect_error 1 'cannot run squeue' env PATH=/absent "$BUILD/bin/taskleap" sweep "$SHARED/app.tlt" \
        "${GRID[@]}" -o folder --slurm
}

run_tests "$@"

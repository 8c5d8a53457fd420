#!/bin/bash
# What the commands say of a machine: errors, and warnings of what is odd or has no effect.
source "$(dirname "$0")/lib.sh"

TRACE=$ROOT/test/fixtures/format1.tlt
SIM=(taskleap sim "$TRACE" --backend native --sampling none)
SWEEP=(taskleap sweep "$TRACE" --backend native --sampling none -o folder)

# The settings that the last command called idle, each after its origin.
idle() {
    sed -nE 's/^taskleap: warning: (.*) has no effect.*/\1/p' stderr | xargs
}

test_every_error_of_a_file_comes_at_once() {
    cat >m.ini <<'END'
[core]
widht = 2
rob_size = 4096
predictor_entries = 3000
no equals sign
[l1d] size = 64K
ways = 4
[l2]
latency = fast
size = 1000
[l3]
size = 8MiB
ways = sixteen
END
    # Lines 7 and 12 cannot be judged until lines 6 and 13 are mended.
    local command
    for command in 'machines' 'sim absent.tlt --arch' "sweep $TRACE -o folder --cores 1,2 --arch"; do
        # shellcheck disable=SC2086
        expect_status 1 taskleap $command m.ini
        expect_equal "$(cut -d : -f 3 stderr | sort -n | xargs)" '2 3 4 5 6 9 10 13'
    done
    expect_status 2 taskleap machines nehalem --set core.width=0 --set l2.ways=x
    expect_equal "$(wc -l <stderr)" 2
    seq 1000 >noise.ini
    expect_status 1 taskleap machines noise.ini
    expect_equal "$(wc -l <stderr)" 51
}

test_machines_refuses_what_sim_refuses() {
    local setting
    for setting in core.rob_size=2049 core.load_queue=513 core.indirect_entries=100 l2.ways=128 \
        core.history_bits=30 l1d.latency=12 l1d.mshrs=129 l2.size=256MiB dram.latency_ns=30000 \
        dram.bandwidth_gb_per_s=0.01; do
        expect_error 1 "${setting%=*}" "${SIM[@]}" --set "$setting"
        mv stderr from_sim
        expect_status 1 taskleap machines high-perf --set "$setting"
        cmp stderr from_sim
    done
    expect_status 0 taskleap machines high-perf --set l2.size=256MiB --cores 1
    expect_status 0 taskleap machines high-perf --set core.model=interval
    expect_match 'needs --backend native' stderr
    # The model alone needs no engine, and so has none of an engine's limits.
    "${SIM[@]}" --sampling model --set core.rob_size=4096
}

test_an_outer_cache_smaller_than_an_inner_one() {
    expect_error 0 'warning: --set: l2.size 16KiB is smaller than l1d.size 32KiB' \
        "${SIM[@]}" --set l2.size=16K
    expect_error 0 'l3.size 20MiB is smaller than l2.size 32MiB' taskleap machines high-perf --set l2.size=32M
    expect_status 0 "${SWEEP[@]}" --vary l2.size=16K,32K --cores 1,2
    expect_equal "$(grep -c 'is smaller' stderr)" 1
}

test_idle_settings_are_named_with_their_origin() {
    printf '[machine]\nbase = low-power\n[l3]\nlatency = 50\n' >m.ini
    expect_status 0 "${SIM[@]}" --arch m.ini --set runtime.steal_cycles=9 --set l2.ways=4 --set l2.ways=8
    expect_equal "$(idle)" 'm.ini:4: l3.latency --set: runtime.steal_cycles --set: l2.ways'
    expect_status 0 "${SWEEP[@]}" --arch low-power --vary l3.ways=4,8 --vary l2.ways=4,8 --set l2.ways=2
    expect_equal "$(idle)" '--vary: l3.ways --set: l2.ways'
    # It is enough that a setting matters in one run.
    expect_status 0 "${SWEEP[@]}" --arch m.ini --vary l3.size=0,8M
    expect_equal "$(idle)" ''
    expect_status 0 taskleap study "$TRACE" --backend native --sampling model --set core.history_bits=4
    expect_equal "$(idle)" ''
}

test_a_printed_machine_reads_back_without_warnings() {
    local name
    for name in $(taskleap machines | cut -d " " -f 1); do
        taskleap machines "$name" >m.ini
        expect_status 0 taskleap machines m.ini
        expect_equal "$(cat stderr)" ''
    done
    sed -i 's/^steal_cycles.*/steal_cycles = 12345/' m.ini
    expect_error 0 'steal_cycles has no effect' taskleap machines m.ini
}

run_tests "$@"

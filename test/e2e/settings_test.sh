#!/bin/bash
# Every setting of a machine changes the result of one program, unless a warning says that it cannot.
source "$(dirname "$0")/lib.sh"

set_up() {
    gcc -O1 -fopenmp -pthread -I "$ROOT" "$ROOT/test/e2e/programs/everything.c" -o everything
    taskleap record --threads 2 -o app.tlt -- ./everything
    # Caches that a short program overflows, and fences that outlast their latency on their port.
    taskleap machines high-perf --set l1i.size=2K --set l1d.size=2K --set l2.size=8K \
        --set l3.size=40K --set runtime.policy=stealing --set core.fence_interval=20 \
        --set=core.{btb_entries=16,return_stack=2,fetch_width=4,taken_branch_cycles=1} \
        --set=core.{uop_cache_entries=96,decode_width=2,fetch_lead=8,scheduler_size=32} \
        --set={l1d.prefetcher=stride,l2.prefetcher=stream,l2.mshrs=8,dram.banks=4} \
        --set={dtlb.entries=8,itlb.entries=4,stlb.entries=16,stlb.walkers=2} >small.ini
}

# What some settings need before they can matter. A hash needs more sets than a page has lines.
declare -A NEEDS=([core.path_history]=core.predictor=tage [l2.hashed]=l2.ways=1 [l3.hashed]=l3.ways=1
    [l2.hash_half_pages]='l2.hashed=true l2.ways=1' [runtime.task_backlog]=runtime.undeferred_cycles=5)

# The cycles and the counters, without the settings themselves.
outcome() {
    taskleap sim "$SHARED/app.tlt" --arch "$SHARED/small.ini" --backend native --sampling none \
        --cores 2 --json "$@" | sed '/^  "arch":/,$d'
}

# other_value SETTING VALUE
other_value() {
    case $2 in
    true) echo false && return ;;
    false) echo true && return ;;
    esac
    case $1 in
    core.model) echo one-ipc ;;
    runtime.policy) echo fifo ;;
    runtime.timeslice_cycles) echo 2000 ;;
    core.predictor) echo tage ;;
    *.prefetcher) echo next-line ;;
    *.replacement) echo random ;;
    l3.inclusion) echo victim ;;
    system.page_size) echo 2MiB ;;
    dram.row_size) echo 1K ;;
    dram.channels) echo 4 ;;
    *.conflict_cycles) echo 1000 ;;
    core.uop_cache_entries | core.btb_entries) echo 4096 ;;
    core.taken_branch_cycles | core.call_cycles) echo 8 ;;
    core.*_ports) [[ $2 == *+* ]] && echo 0 || echo 0+1+2+3+4+5+6+7 ;;
    *.size) echo "$((4 * ${2%KiB}))K" ;;
    l1?.latency) echo $(($2 + 5)) ;;
    core.*_latency | core.*_interval | *.latency | *_ns | *_cycles) echo $(($2 + 30)) ;;
    core.predictor_entries) echo 4096 ;;
    core.history_bits) echo 0 ;;
    core.path_history) echo 16 ;;
    *) echo 1 ;;
    esac
}

settings() {
    awk -F '[][ ]' '/^\[/ { section = $2 } /=/ && section != "machine" { print section "." $1, $3 }' \
        "$SHARED/small.ini"
}

test_every_setting_matters() {
    local base setting value changed needed idle=() count=0
    base=$(outcome)
    expect_equal "$(outcome)" "$base"
    [[ $base != *wall_seconds* && $base != *rob_size* ]]
    while read -r setting value; do
        count=$((count + 1))
        if [[ $setting == l1?.shared ]]; then
            expect_error 1 'cannot be shared' outcome --set "$setting=true"
            continue
        fi
        if [[ -v NEEDS[$setting] ]]; then
            read -ra needed <<<"${NEEDS[$setting]}"
            needed=("${needed[@]/#/--set=}")
            changed=$(outcome "${needed[@]}" --set "$setting=$(other_value "$setting" "$value")")
            [[ $changed != "$(outcome "${needed[@]}")" ]] || idle+=("$setting")
            continue
        fi
        changed=$(outcome --set "$setting=$(other_value "$setting" "$value")")
        [[ $changed != "$base" ]] || idle+=("$setting")
    done < <(settings)
    ((count > 80))
    expect_equal "${idle[*]}" ''
}

test_what_is_said_to_have_no_effect_has_none() {
    local context setting value same=() changed
    while read -r setting value; do
        same+=("--set=$setting=$value")
    done < <(settings)
    for context in --set={core.model={one-ipc,interval},l3.size=0,runtime.policy=fifo} --cores=1 \
        --set={core.predictor={tage,perfect},core.{btb,uop_cache}_entries=0,dram.banks=0} \
        --set={l{1d,2}.prefetcher={none,next-line},{d,i,s}tlb.entries=0} --sampling=model; do
        outcome "${same[@]}" "$context" >base 2>warnings
        changed=()
        while read -r setting value; do
            if grep -qP "$setting has no effect: (?!a later)" warnings; then
                changed+=("--set=$setting=$(other_value "$setting" "$value")")
            fi
        done < <(settings)
        ((${#changed[@]} > 0))
        outcome "${changed[@]}" "$context" | cmp - base
    done
}

run_tests "$@"

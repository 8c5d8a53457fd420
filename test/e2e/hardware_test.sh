#!/bin/bash
# The arithmetic and the lot of `make hardware`, on times that are made up. Nothing is measured.
source "$(dirname "$0")/lib.sh"

hardware() {
    "$ROOT/test/hardware/hardware.py" --build "$BUILD" --folder . "$@"
}

# give_times NAME MEASURED SIMULATED
give_times() {
    mkdir -p native results/full
    echo "{\"seconds\": $2, \"spread\": 0, \"kernel_share\": 0, \"parallel\": true,
        \"frequency_ghz\": 1.1, \"runs\": [0]}" >"native/$1.json"
    jq -n "{seconds: $3, instructions: 1e6, cores: 2, sampling: {method: \"none\"},
        arch: {name: \"made-up\", core: {frequency_ghz: 1}}}" >"results/full/$1.json"
}

test_errors_do_not_cancel_and_the_held_out_stand_apart() {
    give_times perl 0.10 0.11
    give_times lua 0.20 0.14
    give_times gzip 0.10 0.15
    hardware report --lot all --only perl,lua,gzip >table
    expect_match 'serial, open to tuning \| 2 \| 20.0% \| -30.0% \(.lua.\) \|  \| 18.2% \|' table
    expect_match 'serial, held out \| 1 \| 50.0% \| \+50.0%' table
    expect_match 'serial, all \| 3 \| 30.0%' table
}

test_speed_ups() {
    give_times layout.before 0.4 0.9
    give_times layout.after 0.2 0.3
    give_times padding.before 0.125 0.1
    give_times padding.after 0.1 0.125
    give_times blocking.before 0.102 0.1
    give_times blocking.after 0.1 0.102
    hardware report --only layout,padding,blocking >table
    expect_match 'layout. \| 2.00 \| 3.00 \| \+50.0%' table
    expect_match 'padding. \| 1.25 \| 0.80 \| -36.0%' table
    # Blocking is the wrong way round too, but by only 2% and with an error of 3.9%.
    expect_match 'speed-ups, open to tuning \| 3 \| 30.0% \| .* \| 1 \|' table
}

test_the_lot_is_the_published_draw() {
    local group name names
    hardware list --lot all | sed -E 's/\.(before|after)//' | uniq >listed
    for group in debian serial openmp pairs; do
        mapfile -t names < <(awk -v group=$group '$1 == group { print $2 }' listed)
        for name in "${names[@]}"; do
            echo "$(printf %s "2026:$group:$name" | sha256sum) $name"
        done | sort | awk -v third=$((${#names[@]} / 3)) 'NR <= third { print $3 }' | sort >drawn
        awk -v group=$group '$1 == group && $3 == "held-out" { print $2 }' listed | sort | cmp - drawn
    done
    hardware list >usual
    expect_no_match held-out usual
    expect_status 2 hardware list --only gzip
    expect_match "no program of --lot tuning matches 'gzip'" stderr
}

run_tests "$@"

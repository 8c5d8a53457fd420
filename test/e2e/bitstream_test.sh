#!/bin/bash
# The bitstream's manifest: when it is refused, and when it is stale. No FPGA tool runs here.
source "$(dirname "$0")/lib.sh"

manifest() {
    python3 "$ROOT/fpga_bitstreams/manifest.py" "$@"
}

# write_manifest FMAX: for a made-up design whose engine is constrained to 40 MHz.
write_manifest() {
    echo 'module engine #(parameter int unsigned Cores = 8); // eight' >engine.sv
    echo bits >board.bit
    jq -n --argjson fmax "$1" '{
        fmax: {clk: {achieved: $fmax, constraint: 40}, rgmii_rx: {achieved: 150, constraint: 125}},
        utilization: {TRELLIS_COMB: 1, TRELLIS_FF: 2, DP16KD: 3, MULT18X18D: 4}}' >report.json
    manifest snapshot inputs.json --sources engine.sv --setting BOARD_CLOCK_MHZ=40
    manifest write manifest.json --snapshot inputs.json --report report.json --bitstream board.bit
}

test_a_clock_that_misses_timing_is_refused() {
    expect_error 1 'the engine clock reaches only 39.9 MHz' write_manifest 39.9
    [[ ! -e manifest.json ]]
}

test_a_changed_source_or_bitstream_is_named_and_a_comment_is_not() {
    local check=(manifest check manifest.json --bitstream board.bit --sources engine.sv)
    write_manifest 41
    expect_json manifest.json '.capacities.Cores == 8 and .clocks.engine.fmax_mhz == 41'
    sed -i 's/eight/as many as fit/' engine.sv
    expect_status 0 "${check[@]}"
    sed -i 's/= 8/= 4/' engine.sv
    expect_error 1 'is stale.*Changed: engine.sv' "${check[@]}"
    echo other >board.bit
    expect_error 1 'not the file that its manifest describes' "${check[@]}"
}

test_what_only_a_simulator_sees_is_no_change() {
    local check=(manifest check manifest.json --bitstream board.bit --sources engine.sv)
    write_manifest 41
    printf '%s\n' '`ifndef SYNTHESIS' 'wire probe;' '`endif' >>engine.sv
    expect_status 0 "${check[@]}"
    sed -i 's/ifndef/ifdef/' engine.sv
    expect_error 1 'is stale.*Changed: engine.sv' "${check[@]}"
}

test_the_committed_bitstream_is_marked_stale_exactly_if_it_is() {
    local make=(env -u MAKEFLAGS make -s -C "$ROOT") note
    note=$(jq -r '.stale // ""' "$ROOT/fpga_bitstreams/ecpix5/manifest.json")
    if [[ -z $note ]]; then
        expect_status 0 "${make[@]}" bitstream-check
        expect_status 1 grep -q 'committed bitstream is stale' "$ROOT/docs/reference/fpga.md"
        return
    fi
    expect_status 2 "${make[@]}" bitstream-check
    # Only a check that has just failed stands between this and a cable.
    if "${make[@]}" program 2>refusal; then false; fi
    grep -q "is stale; run 'make bitstream'. $note. Changed: " refusal
    grep -q 'committed bitstream is stale' "$ROOT/docs/reference/fpga.md"
}

run_tests "$@"

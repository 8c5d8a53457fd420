#!/bin/bash
# Projects the board's speed: runs programs in full detail on the virtual board, behind a modelled
# gigabit link, and turns the clocks that they take into seconds at the bitstream's frequency.
#
#   test/board/projection.sh [WORKLOAD...]     after `make virtual-board workloads`
set -euo pipefail
cd "$(dirname "$0")/../.."

build=$(realpath "${BUILD:-build}")
round_trip_us=${ROUND_TRIP_US:-60}
workloads=("$@")
((${#workloads[@]})) || workloads=(cholesky stencil merge_sort)
scratch=$(mktemp -d)
trap 'jobs -p | xargs -r kill; rm -rf "$scratch"' EXIT

mkfifo "$scratch/board"
"$build/bin/virtual-board" --round-trip-us "$round_trip_us" >"$scratch/board" &
exec {board}<"$scratch/board"
read -r -u "$board" device

echo "| program | instructions | engine clocks per instruction | link bytes per instruction" \
    "| waits per million instructions | MIPS if only the engine limited | only the link" \
    "| projected MIPS |"
echo "| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |"
for workload in "${workloads[@]}"; do
    "$build/bin/taskleap" record -o "$scratch/trace.tlt" --threads 8 -- \
        "$build/workloads/$workload" small >/dev/null
    instructions=$("$build/bin/taskleap" sim "$scratch/trace.tlt" --arch low-power --cores 8 \
        --sampling none --backend fpga --device "$device" --json | jq .instructions)
    read -r -u "$board" _
    read -r -u "$board" figures
    jq -r --arg name "$workload" --argjson count "$instructions" '
        def places(n): . * pow(10; n) | round / pow(10; n);
        [$name, "\($count / 1e6 | places(1)) M", (.busy_clocks / $count | places(2)),
         (.wire_bytes_in / $count | places(2)), (.waits / $count * 1e6 | round),
         (.clock_mhz * $count / .busy_clocks | places(1)), (125 * $count / .wire_bytes_in | round),
         (.clock_mhz * $count / .clocks | places(1))] | "| \(join(" | ")) |"' <<<"$figures"
done

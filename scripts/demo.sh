#!/bin/bash
# Simulates a tiled Cholesky factorisation on Verilator, sampled and then in full, and compares them.
set -euo pipefail

build=$(realpath "${BUILD:-build}")
folder=$build/demo
PATH=$build/bin:$build/workloads:$PATH
mkdir -p "$folder"
cd "$folder"

step() {
    printf '\n$ %s\n' "$*"
    "$@"
}

step taskleap record -o cholesky.tlt -- cholesky medium
step taskleap sim cholesky.tlt --result sampled.json --report sampled.html
step taskleap sim cholesky.tlt --result full.json --sampling none

echo
jq -r '[.cycles, .host.wall_seconds] | @tsv' sampled.json full.json | LC_ALL=C awk '
    { cycles[NR] = $1; seconds[NR] = $2 }
    END {
        printf "error     %+.2f%% (%d cycles sampled, %d in full)\n",
            100 * (cycles[1] / cycles[2] - 1), cycles[1], cycles[2]
        printf "speed-up  %.1fx (%.2f s sampled, %.2f s in full)\n",
            seconds[2] / seconds[1], seconds[1], seconds[2]
    }'
echo "report    $folder/sampled.html"

#!/bin/bash
# Measures each published sampling method on programs that suit it: the tables of docs/evaluation/methods.md.
#
#   test/bench/methods.sh [simpoint|barrierpoint|time|fasta]...
#
# Needs `make all workloads`. Traces and runs are kept in build/methods; delete it to start anew.
set -euo pipefail
cd "$(dirname "$0")/../.."
build=${BUILD:-build}
folder=$build/methods
mkdir -p "$folder"

# compare CORES METHODS WORKLOAD...
compare() {
    local cores=$1 methods=$2 name traces=()
    for name in "${@:3}"; do
        traces+=("$folder/$name.tlt")
        [[ -f ${traces[-1]} ]] ||
            "$build/bin/taskleap" record --threads 8 -o "${traces[-1]}" -- \
                "$build/workloads/$name" medium >&2
    done
    "$build/bin/taskleap" study "${traces[@]}" -o "$folder" --backend native \
        --cores "$cores" --sampling "$methods"
}

(($#)) || set -- simpoint barrierpoint time fasta
for method in "$@"; do
    case $method in
    simpoint)
        compare 1 simpoint,simpoint:selection=early,simpoint:selection=variance,random \
            merge_sort deduplication pattern_mining sparse_lu strassen
        ;;
    barrierpoint)
        compare 8 barrierpoint conjugate_gradient multigrid radix_sort shortest_paths life
        ;;
    time) compare 8 time,time:placement=random life shortest_paths monte_carlo nqueens ;;
    fasta) compare 8 fasta sparse_lu fib nqueens strassen ;;
    *)
        echo "unknown method '$method'" >&2
        exit 2
        ;;
    esac
done

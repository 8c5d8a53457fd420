#!/bin/bash
# Makes the tables of docs/evaluation/accuracy.md, and TaskPoint's in methods.md beside it.
#
#   test/bench/accuracy.sh [answer|main|wide|seeds|model|low-power|paper|sensitivity|extrapolation|ranking]...
#
# Needs `make all workloads`. Traces and runs are kept in build/accuracy; delete it to start anew.
# `answer` alone always starts anew. For it, EVERY=N takes every Nth workload, SIZE names their size,
# and STRETCH the instructions from which a full run's time on Verilator is extrapolated.
set -euo pipefail
cd "$(dirname "$0")/../.."
build=${BUILD:-build}
folder=${FOLDER:-$build/accuracy}
taskleap=$build/bin/taskleap
suite=(convolution stencil monte_carlo matrix_multiply fft histogram merge_sort n_body reduction
    sparse_matrix_vector vector_operation sparse_lu cholesky jacobi kmeans knn option_pricing annealing
    deduplication pattern_mining)

# use SIZE WORKLOAD...: records what is missing, and sets `traces`.
use() {
    local name
    mkdir -p "$folder/$1"
    traces=()
    for name in "${@:2}"; do
        traces+=("$folder/$1/$name.tlt")
        [[ -f ${traces[-1]} ]] ||
            "$taskleap" record --threads 8 -o "${traces[-1]}" -- "$build/workloads/$name" "$1" >&2
    done
}

study() {
    "$taskleap" study "${traces[@]}" -o "$folder/runs" --reference native "$@"
}

# Sets the sampled runs on 64 cores against the full runs on 8, which cost no more per instruction.
wide() {
    study --json >"$folder/narrow.json"
    study --cores 64 --stretch 0
    jq -rs '[.[0].rows, .[1].rows] | transpose
        | map({workload: .[0].workload, speedup: (.[0].full_seconds / .[1].sampled_seconds)})
        | (.[] | "\(.workload) \(.speedup | round)x"),
          "mean \(map(.speedup) | add / length | round)x",
          "geometric mean \(map(.speedup | log) | add / length | exp | round)x"' \
        "$folder/narrow.json" "$folder/runs/study.json"
}

# The time from program to answer on both backends, and sampling's speed-up without and with recording.
answer() {
    local folder=$folder/answer every=${EVERY:-1} chosen=() index
    if [[ ! $every =~ ^[1-9][0-9]?$ ]] || ((every > ${#suite[@]})); then
        echo "EVERY must be from 1 to ${#suite[@]}" >&2
        exit 2
    fi
    for ((index = every - 1; index < ${#suite[@]}; index += every)); do
        chosen+=("${suite[index]}")
    done
    rm -rf "$folder"
    use "${SIZE:-study}" "${chosen[@]}"
    study --backend native --json >"$folder/native.json"
    study --stretch "${STRETCH:-100M}" --json >"$folder/verilator.json"
    jq -rs -f test/bench/answer.jq "$folder/verilator.json" "$folder/native.json"
}

# Counts the pairs of machines that the full runs put over 2% apart, and those that sampling swaps.
ranking() {
    "$taskleap" sweep "${traces[@]}" -o "$folder/runs" --backend native --sampling none,auto --jobs 1 \
        --vary core.width=2,4 --vary core.rob_size=48,168 --vary dram.latency_ns=40,65,130 --json |
        jq -r '.rows | group_by(.trace)[]
            | [map(select(.method == "none")), map(select(.method == "auto"))] | transpose as $runs
            | [$runs[] as $a | $runs[] as $b | select($a[0].cycles > 1.02 * $b[0].cycles)
                | $a[1].cycles > $b[1].cycles]
            | "\($runs[0][0].trace): \(length) pairs, \(map(select(not)) | length) swapped"'
}

(($#)) || set -- answer main wide seeds model low-power paper sensitivity extrapolation ranking
for table in "$@"; do
    case $table in
    answer) answer ;;
    main) use study "${suite[@]}" && study ;;
    wide) use study "${suite[@]}" && wide ;;
    seeds)
        use study "${suite[@]}"
        study --seed 1,2,3,4,5
        study --seed 1,2,3,4,5 --cores 64 --backend native
        ;;
    model) use study "${suite[@]}" && study --sampling model --cores 8,64 --stretch 0 ;;
    low-power) use medium "${suite[@]}" && study --backend native --arch low-power ;;
    paper)
        use medium "${suite[@]}"
        plain=taskpoint:model=off:clustering
        study --backend native --sampling "$plain=type,$plain=kmeans,$plain=dbscan,taskpoint,auto"
        ;;
    sensitivity)
        use medium convolution monte_carlo knn deduplication
        plain=taskpoint:clustering=type:model=off
        study --backend native --sampling "$plain:history=10" --warmup 0,1,2,10
        study --backend native --sampling "$plain" --history 1,4,10
        study --backend native --sampling "$plain" --period 10,250,1000
        ;;
    extrapolation) use study monte_carlo matrix_multiply cholesky && study --sampling none ;;
    ranking) use medium cholesky reduction kmeans && ranking ;;
    *)
        echo "unknown table '$table'" >&2
        exit 2
        ;;
    esac
done

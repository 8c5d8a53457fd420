#!/bin/bash
# Builds by gcc and clang, at -O0 and -O2, give identical results from one trace.
source "$(dirname "$0")/../e2e/lib.sh"

# results PROGRAM: every method's result on two machines, and the default one's on Verilator.
results() {
    local methods method arch
    methods=$("$1" sim --help | tr -s ' \n' ' ' | sed -E 's/.*how to sample: ([^(]*).*/\1/; s/,//g')
    for method in $methods taskpoint:clustering=kmeans; do
        for arch in high-perf low-power; do
            # A method may refuse a program, but then every build must do so.
            "$1" sim "$SHARED/app.tlt" --backend native --arch "$arch" --sampling "$method" --json ||
                echo null
        done
    done
    "$1" sim "$SHARED/app.tlt" --json
    # A short program is simply timed in full, so this one is long enough for sampling.
    for method in auto taskpoint simpoint; do
        "$1" sim "$SHARED/long.tlt" --backend native --sampling "$method" --json
    done
}

set_up() {
    record_cholesky app.tlt
    taskleap record -o long.tlt -- "$BUILD/workloads/cholesky" medium
    results taskleap | simulated /dev/stdin >wanted
    (($(grep -c '"cycles":' wanted) >= 11))
}

# expect_same_results CC CXX OPTIMIZE
expect_same_results() {
    local build=${BUILD#"$ROOT"/}/$1$3
    (cd "$ROOT" && make -j "${JOBS:-$(nproc)}" BUILD="$build" CC="$1" CXX="$2" OPTIMIZE="$3" \
        "$build/bin/taskleap")
    results "$BUILD/$1$3/bin/taskleap" | simulated /dev/stdin | diff - "$SHARED/wanted"
}

# The usual build, by gcc at -O2, is the one that the others are held against.
test_gcc_O0() {
    expect_same_results gcc g++ -O0
}

test_clang_O0() {
    expect_same_results clang clang++ -O0
}

test_clang_O2() {
    expect_same_results clang clang++ -O2
}

run_tests "$@"

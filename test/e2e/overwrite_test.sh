#!/bin/bash
# No output replaces an input or another output.
source "$(dirname "$0")/lib.sh"

MODEL=(--sampling model)

make_inputs() {
    mkdir work work/bin
    cp "$ROOT/test/fixtures/format1.tlt" work/t.tlt
    cp "$ROOT/test/fixtures/phases.bb" work/a.bb
    printf '#!/bin/sh\ntouch ran\n' >work/bin/prog
    chmod +x work/bin/prog
    printf '[l2]\nsize = 1MiB\n' >work/m.ini
}

listing() {
    find work -printf '%p %y %i %s %T@\n' | sort
}

# refused STATUS PATTERN ARGUMENT...: taskleap refuses, and the folder `work` stays as it is.
refused() {
    local before
    before=$(listing)
    expect_error "$1" "$2" env -C work PATH="$PWD/work/bin:$PATH" taskleap "${@:3}"
    expect_equal "$(listing)" "$before"
}

test_links_and_spellings() {
    make_inputs
    ln -s t.tlt work/soft
    ln work/t.tlt work/hard
    ln -s bin work/other
    ln -s bin/new work/dangling
    local name
    for name in soft hard ./t.tlt bin/../t.tlt "$PWD/work//t.tlt"; do
        refused 2 'would replace the trace' sim t.tlt --timeline "$name"
        refused 2 'would replace the input' export --format bb t.tlt -o "$name"
        refused 2 'would replace the input' import --format champsim "$name" -o t.tlt
    done
    for name in ./bin//new other/new dangling other/../bin/new; do
        refused 2 'two outputs' sim t.tlt --result bin/new --report "$name"
    done
}

test_machine_files() {
    make_inputs
    refused 2 'the machine file' sim t.tlt --arch m.ini --result m.ini
    refused 2 'the machine file' run --arch m.ini -o m.ini -- prog
    refused 2 'the machine file' study t.tlt --arch nehalem,m.ini --report ./m.ini
    # A built-in machine's name is no file.
    taskleap sim work/t.tlt "${MODEL[@]}" --arch nehalem --result nehalem
}

test_the_recorded_command() {
    make_inputs
    refused 1 'the program$' record -o bin/prog -- prog
    refused 1 'the program$' run --report bin/prog -- bin/prog
    refused 1 'arguments name' record -o bin/prog -- env ./bin/prog
    refused 1 'arguments name' record -o bin/prog -- nice prog
    local argument
    for argument in a.bb --in=a.bb -ia.bb 'sort <a.bb'; do
        refused 1 'arguments name' run --result a.bb -- prog "$argument"
    done
    refused 1 'standard input' record -o a.bb -- prog <work/a.bb
    refused 2 'two outputs' run -o new --result ./new -- prog
    touch work/prog.tlt
    refused 1 'arguments name' record prog prog.tlt
}

test_a_sweeps_folder() {
    make_inputs
    refused 2 'two outputs' sweep t.tlt -o new/s --report new/s/points/../sweep.csv
    refused 2 'two outputs' study t.tlt --report taskleap-study/study.json
    taskleap sweep work/t.tlt "${MODEL[@]}" -o work/s
    refused 2 'two outputs' sweep t.tlt -o s --report "$PWD"/work/s/points/*.json
    refused 2 'two outputs' sweep t.tlt -o s --report s/.lock
    ln -sf ../t.tlt work/s/sweep.json
    refused 2 'would replace a trace' sweep t.tlt -o s
    # Other names in the folder are free.
    mv work/m.ini work/s/points
    taskleap study work/t.tlt "${MODEL[@]}" --backend native --arch work/s/points/m.ini -o work/s \
        --report work/s/copy.html
}

test_simpoint() {
    make_inputs
    local load=(simpoint -loadFVFile a.bb)
    refused 2 'would replace the vectors' "${load[@]}" -saveSimpoints a.bb
    refused 2 'weights' "${load[@]}" -loadVectorWeights m.ini -saveVectorWeights m.ini
    refused 2 'two outputs' "${load[@]}" -saveSimpoints o -saveSimpointWeights ./o
    refused 2 'two outputs' "${load[@]}" -saveSimpoints o -coveragePct .5 -saveLabels o.lpt0.5
}

test_devices_and_standard_streams() {
    make_inputs
    local sim=(taskleap sim work/t.tlt "${MODEL[@]}")
    "${sim[@]}" --result /dev/null --report /dev/null --timeline /dev/null
    "${sim[@]}" --result /dev/stdout --timeline /dev/stdout | cat >piped
    expect_match '"cycles"' piped
    expect_error 2 'takes standard output' "${sim[@]}" --result stdout
}

run_tests "$@"

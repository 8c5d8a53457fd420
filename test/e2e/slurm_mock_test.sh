#!/bin/bash
# --slurm against mocks of Slurm's commands. test/system/slurm_test.sh uses the real ones.
source "$(dirname "$0")/lib.sh"

SWEEP=(taskleap sweep "$ROOT/test/fixtures/format1.tlt" --sampling model --cores '1,2,3,4,5' -o folder
    --slurm)

# Jobs wait in the file `queue`, and run after squeue has shown them once.
make_mocks() {
    mkdir bin
    cat >bin/sbatch <<'END'
#!/bin/bash
last=-1
for word; do
    [[ $word =~ ^--array=0-([0-9]+) ]] && last=${BASH_REMATCH[1]}
done
if ((last >= ${TASKS:-${ARRAY_SIZE:-1001}})); then
    echo 'sbatch: error: Batch job submission failed: Invalid job array specification' >&2
    exit 1
fi
env | grep ^SBATCH_ >sbatch_variables
echo "$*" >>submitted
((last >= 0)) || echo "sh $word" >>queue
for ((index = 0; index <= last; index++)); do
    echo "SLURM_ARRAY_TASK_ID=$index sh $word" >>queue
done
echo "$((100 + $(wc -l <submitted)))${CLUSTER:+;$CLUSTER}"
END
    cat >bin/squeue <<'END'
#!/bin/bash
[[ -z ${!SQUEUE_*} ]] || exit 0 # a filter that hides the jobs
if [[ -n $CLUSTER ]]; then
    [[ $* == *--clusters=$CLUSTER* ]] || exit 0
    echo "CLUSTER: $CLUSTER"
fi
if [[ -e queue ]]; then
    echo '101_[0-4]'
    sh queue >&2
    rm queue
fi
END
    cat >bin/scontrol <<'END'
#!/bin/bash
[[ -z $NO_SCONTROL ]] || exit 1
printf 'Setting%d = 1\n' {1..500}
echo "MaxArraySize            = ${ARRAY_SIZE:-1001}"
echo "SchedulerParameters     = defer${TASKS:+,max_array_tasks=$TASKS}"
END
    chmod +x bin/*
    PATH=$PWD/bin:$PATH
}

# sweep_with VARIABLE=VALUE... [-- OPTION...]
sweep_with() {
    local variables=()
    while (($#)) && [[ $1 != -- ]]; do
        variables+=("$1")
        shift
    done
    rm -rf folder submitted
    expect_status 0 timeout 60 env "${variables[@]}" "${SWEEP[@]}" "${@:2}"
    expect_equal "$(grep -c ',ok,' folder/sweep.csv)" 5
}

arrays() {
    grep -oP -- '--array=\K[-0-9]+' submitted | xargs
}

test_the_users_variables_do_not_hide_the_jobs() {
    make_mocks
    sweep_with SQUEUE_STATES=RUNNING SQUEUE_PARTITION=other SBATCH_WAIT=1 SBATCH_ERROR=elsewhere \
        SBATCH_ACCOUNT=mine
    expect_equal "$(arrays)" 0-4
    expect_equal "$(cat sbatch_variables)" SBATCH_ACCOUNT=mine
}

test_jobs_are_looked_for_on_the_cluster_that_has_them() {
    make_mocks
    sweep_with CLUSTER=far SBATCH_CLUSTERS=far
    sweep_with CLUSTER=far SLURM_CLUSTERS=near -- --sbatch=-Mfar
}

test_arrays_keep_to_the_clusters_limit() {
    make_mocks
    sweep_with ARRAY_SIZE=3
    expect_equal "$(arrays)" '0-2 0-1'
    expect_no_match dependency submitted
    sweep_with TASKS=2 -- -j1
    expect_equal "$(arrays)" '0-1 0-1 0-0'
    expect_equal "$(grep -o 'afterany:[0-9]*' submitted | xargs)" 'afterany:101 afterany:102'
    sweep_with ARRAY_SIZE=3 NO_SCONTROL=1
    expect_equal "$(arrays)" '0-1 0-1 0-0'
}

test_a_cluster_without_arrays_gets_a_job_for_each_point() {
    make_mocks
    sweep_with ARRAY_SIZE=0 SLURM_ARRAY_TASK_ID=7
    expect_equal "$(wc -l <submitted)" 5
    expect_no_match --array submitted
}

test_another_builds_plan_still_runs() {
    make_mocks
    sweep_with
    jq 'del(.points[].build)' folder/slurm/*.json >plan.json
    rm folder/points/*
    expect_status 0 taskleap point plan.json 2
    expect_match 'another build' stderr
    expect_json folder/points/*.json '.cores == 3'
}

run_tests "$@"

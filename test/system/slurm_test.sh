#!/bin/bash
# Sweeps and studies through a real Slurm of one node. The daemons run in namespaces of their own,
# where loopback is the only network, and they end with the test. It needs root.
if [[ -z ${IN_NAMESPACES:-} ]]; then
    ((EUID == 0)) || { echo "$0 must run as root" >&2 && exit 1; }
    IN_NAMESPACES=1 exec unshare --net --uts --pid --fork --kill-child --mount-proc "$0" "$@"
fi
source "$(dirname "$0")/../e2e/lib.sh"

GRID=(--backend native --vary 'l2.size=64K,1MiB' --vary 'core.width=2,4' --cores '2,4')

write_configuration() {
    mkdir -p "${SLURM_CONF%/*}"
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/pgid
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=short Nodes=localhost Default=YES State=UP
PartitionName=closed Nodes=localhost State=DOWN
END
    # Jobs are tracked by process group, and this keeps slurmd from asking systemd for a cgroup.
    echo CgroupPlugin=cgroup/v1 >"${SLURM_CONF%/*}/cgroup.conf"
}

node_is_idle() {
    [[ $(sinfo --noheader --partition short --format %T) == idle ]]
}

set_up() {
    hostname localhost
    ip link set lo up
    # Slurm's address look-ups fail unless the host has an address other than 127.0.0.1.
    ip address add 127.0.0.2/8 dev lo
    write_configuration
    mkdir state spool
    (umask 077 && head -c 128 /dev/urandom >munge.key)
    munged --force --key-file "$PWD/munge.key" --socket "$PWD/munge.socket" \
        --pid-file "$PWD/munge.pid" --seed-file "$PWD/munge.seed" --log-file "$PWD/munge.log"
    slurmctld -L "$PWD/slurmctld.log"
    slurmd -L "$PWD/slurmd.log"
    (wait_until node_is_idle) || fail "$(tail ./*.log)"
    record_cholesky app.tlt
    taskleap sweep app.tlt "${GRID[@]}" -o local
}

test_a_sweep_matches_a_local_one_and_resubmits_what_is_missing() {
    local folder="it's 100%j \$(touch oops) é"
    cp "$SHARED/app.tlt" .
    local sweep=(taskleap sweep app.tlt "${GRID[@]}" -o "$folder" --slurm --partition short --time 7)
    expect_status 0 "${sweep[@]}"
    expect_match 'submitted 8 runs' stderr
    cmp "$folder/sweep.csv" "$SHARED/local/sweep.csv"
    scontrol show job "$(grep -oP 'as job \K[0-9]+' stderr)" >shown
    expect_match 'TimeLimit=00:07:00' shown
    expect_equal "$(find "$folder/slurm" -name '*.log' | wc -l)" 8
    [[ ! -e oops ]]

    find "$folder/points" -type f | sed -n 1,3p | xargs -d '\n' rm
    expect_status 0 "${sweep[@]}"
    expect_match 'submitted 3 runs' stderr
    cmp "$folder/sweep.csv" "$SHARED/local/sweep.csv"
}

test_queued_jobs_are_not_submitted_again() {
    local sweep=(taskleap sweep "$SHARED/app.tlt" "${GRID[@]}" -o folder --slurm --partition closed)
    "${sweep[@]}" 2>first &
    wait_until grep -q submitted first
    kill -9 $!
    "${sweep[@]}" 2>second &
    wait_until grep -q 'earlier jobs' second
    scontrol update PartitionName=closed State=UP
    wait $!
    expect_no_match submitted second
    cmp folder/sweep.csv "$SHARED/local/sweep.csv"
}

test_a_study() {
    local study=(taskleap study "$SHARED/app.tlt" --backend native --sampling 'auto,model' --json)
    "${study[@]}" -o here | jq -c '.rows[] | [.cycles, .reference_cycles]' >wanted
    "${study[@]}" -o there --slurm | jq -c '.rows[] | [.cycles, .reference_cycles]' | cmp - wanted
}

test_failures_are_named() {
    local sweep=(taskleap sweep app.tlt --backend native --sampling none -o folder --slurm)
    cp "$SHARED/app.tlt" .
    expect_error 1 'sbatch failed: .*[Ii]nvalid partition' "${sweep[@]}" --partition absent

    "${sweep[@]}" --sbatch=--hold 2>cancelled &
    wait_until grep -q submitted cancelled
    scancel --name "$(grep -oE 'taskleap-[0-9a-f]+' cancelled)"
    wait $! && fail 'a cancelled job went unnoticed'
    expect_match 'its job ended without a result' cancelled

    printf 'damage' | dd of=app.tlt bs=1 seek=2000 conv=notrunc
    expect_status 1 "${sweep[@]}"
    expect_match 'app on high-perf, 8 cores, none: .*damaged' stderr
}

export SLURM_CONF=$BUILD/test/slurm/slurm.conf
run_tests "$@"

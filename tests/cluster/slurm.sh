#!/usr/bin/env bash
# Run a config locally and through a Slurm of one node on loopback, and compare the scores.
#
# Usage, as root: slurm.sh CONFIG [DATA_FOLDER]
# It needs Debian's slurmctld, slurmd, slurm-client and munge, and starts the daemons itself.
# PROFILES="slurm generic" also runs the generic profile, whose qsub is then passed on to sbatch.
# CORES=8 passes --cores 8 to the profiles, as a user with a threaded data set would.
set -euo pipefail

project=$(cd "$(dirname "$0")/../.." && pwd)
config=$(realpath "$1")
data=$(realpath -m "${2:-data}")
# Jobs do not inherit SLURM_CONF, so the file has to be in its usual place.
conf=/etc/slurm/slurm.conf

fail() {
    echo "Error: $*" >&2
    exit 1
}

[[ ! -e $conf && ! -L $conf ]] || fail "$conf exists. Use a machine that has no Slurm of its own."
((EUID == 0)) || fail "Slurm's daemons need root. Run this as root, in a container or a VM."
for program in slurmctld slurmd sbatch munged mungekey; do
    command -v $program >/dev/null ||
        fail "$program is missing. Install slurmctld, slurmd, slurm-client and munge."
done

work=$(mktemp -d)
chmod 755 "$work" # munged refuses a socket that not everyone can reach.
daemons=()
cores=(${CORES:+--cores "$CORES"})
clean_up() {
    status=$?
    set +e
    if [[ ${wrote_conf:-} ]]; then
        timeout 10 scancel --me 2>/dev/null
        rm -f $conf
    fi
    for daemon in "${daemons[@]}"; do
        kill "$daemon" && wait "$daemon"
    done 2>/dev/null
    if ((status)); then echo "The logs are in $work." >&2; else rm -rf "$work"; fi
}
trap clean_up EXIT

start() {
    "$@" >"$work/$1.log" 2>&1 &
    daemons=($! "${daemons[@]}")
}

wait_until() {
    for _ in {1..60}; do
        "$@" 2>/dev/null && return
        sleep 0.5
    done
    fail "Slurm did not start."
}

is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }

start_slurm() {
    mkdir -p "$(dirname $conf)" "$work"/{state,spool}
    set -o noclobber
    cat >$conf <<END
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc=$work/completed.txt
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=${CORES:-$(nproc)} RealMemory=$(free -m | awk '/^Mem/ {print $2}')
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
END
    wrote_conf=yes
    set +o noclobber
    mungekey --create --keyfile "$work/munge.key"
    start munged --foreground --key-file "$work/munge.key" --socket "$work/munge.socket" \
        --pid-file "$work/munged.pid" --seed-file "$work/munge.seed"
    wait_until test -S "$work/munge.socket"
    start slurmctld -D
    start slurmd -D
    wait_until is_idle
}

run() {
    local name=$1
    shift
    echo "Running $name."
    snakemake --snakefile "$project/Snakefile" --directory "$work" --configfile "$config" \
        --config "results=$name" "data_folder=$data" download=false "$@" >"$work/$name.log" 2>&1 ||
        fail "The $name run failed: $(tail -n 20 "$work/$name.log")"
}

run_slurm() {
    # There is no accounting database to ask.
    run slurm --profile "$project/profiles/slurm" "${cores[@]}" --slurm-status-command squeue \
        --slurm-no-account --slurm-init-seconds-before-status-checks 5
}

run_generic() {
    PATH=$project/tests/cluster/pbs:$PATH run generic --profile "$project/profiles/generic" "${cores[@]}"
}

completed() { grep -c JobState=COMPLETED "$work/completed.txt" || true; }

# Every column but `seconds`.
scores() { cut -d, -f1-12,14- "$work/$1/scores.csv"; }

PATH=$project/.venv/bin:$PATH
start_slurm
run local --cores all
for profile in ${PROFILES:-slurm}; do
    before=$(completed)
    "run_$profile"
    jobs=$(($(completed) - before))
    ((jobs > 0)) || fail "Slurm ran no job for the $profile profile."
    if grep '^rule .*figure' "$work/$profile.log"; then
        fail "A figure was submitted, where it should be drawn locally."
    fi
    if grep -v 'ProcCnt=1 ' "$work/completed.txt"; then
        fail "A job asked for several cores, so its time was that of batches side by side."
    fi
    diff <(scores local) <(scores "$profile") || fail "The scores of $profile differ."
    if [[ -e $work/local/tables/danube_scores.csv ]]; then
        diff "$work"/{local,"$profile"}/tables/danube_scores.csv || fail "The Danube's differ."
    fi
    echo "Profile $profile: $jobs Slurm jobs; $(($(scores local | wc -l) - 1)) rows of scores, equal to the local run's."
done

#!/usr/bin/env bash
# Runs `--cluster slurm` and a job array under a real Slurm, in the working directory: jobs.sh PROGRAM
#
# It needs root, and Debian's slurmctld, slurmd, slurm-client, munge, iproute2 and nats-server. Slurm's daemons listen on
# all interfaces, so the script moves into namespaces of its own first.
set -euo pipefail
if [ "${2:-}" != inside ]; then
  exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc bash "$0" "$(realpath "$1")" inside
fi
here=$PWD
mkdir bin tmp state
ln -s "$1" bin/agewright
export PATH="$here/bin:$PATH" TMPDIR="$here/tmp" SLURM_CONF="$here/slurm.conf"

# No name resolves without an address besides that of loopback.
ip link set lo up
ip address add 192.0.2.1/32 dev lo
hostname head
printf '127.0.0.1 localhost\n192.0.2.1 head\n' > hosts
mount --bind hosts /etc/hosts

cat > slurm.conf <<EOF
ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthInfo=socket=$here/munge.socket
StateSaveLocation=$here/state
SlurmdSpoolDir=$here/state/%n
SlurmctldPidFile=$here/slurmctld.pid
SlurmdPidFile=$here/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=2,batch_sched_delay=0
NodeName=n1 NodeHostname=head NodeAddr=192.0.2.1 Port=17001 CPUs=4
NodeName=n2 NodeHostname=head NodeAddr=192.0.2.1 Port=17002 CPUs=4
PartitionName=all Nodes=n1,n2 Default=YES State=UP
EOF

daemons=()
finish() {
  local status=$?
  ((status == 0)) || tail -n 30 ./*.out ./*.log
  kill "${daemons[@]}"
  wait
  exit $status
}
trap finish EXIT
daemon() { "${@:2}" > "$1.log" 2>&1 & daemons+=($!); }
await() {
  for _ in {1..300}; do "$@" > /dev/null 2>&1 && return; sleep 1; done
  echo "waited in vain for: $*"
  return 1
}
has_ended() { [ -z "$(squeue --noheader --jobs "$1")" ]; }
has_files() { [ -n "$(ls "$1")" ]; }
digest() { grep -o '"digest": *"[0-9a-f]*"' "$1/summary.json"; }

mungekey --create --keyfile munge.key
daemon munged munged --foreground --force --key-file "$here/munge.key" --socket "$here/munge.socket" \
  --pid-file "$here/munged.pid" --seed-file "$here/munge.seed"
await test -S munge.socket
daemon slurmctld slurmctld -D
daemon n1 slurmd -D -N n1
daemon n2 slurmd -D -N n2
await srun --nodes=2 --immediate=5 true

# Its evaluations are slow while the file `slow` is there.
echo "while read -r x; do [ -e $here/slow ] && sleep 0.1; echo \${x%% *}; done" > fit.sh
cat > model.xml <<'EOF'
<configuration><include file="builtin:ga.xml">
  <param name="islands" value="4"/><param name="island.size" value="4"/><param name="evaluations" value="8000"/>
  <block name="problem"><External command="sh fit.sh" dimension="1" lower="0" upper="1"/></block>
</include></configuration>
EOF
agewright run model.xml --seed 1 --out local > local.out
sweep="agewright sweep builtin:emas.xml --set evaluations=2000 --vary islands=1,2 --repeat 5 --seed 1"
$sweep --out whole > whole.out
touch slow

echo "Two jobs at once: one is requeued, and one meets its time limit"
submit() {
  sbatch --parsable --output "$1.out" --open-mode append "${@:2}" \
    --wrap "agewright run model.xml --seed 1 --out $1 --cluster slurm --checkpoint-every 3"
}
requeued=$(submit requeued --nodes=2 --ntasks-per-node=1 --cpus-per-task=2 --time=10 --requeue)
limited=$(submit limited --nodes=1 --ntasks=2 --time=1)
await has_files requeued/checkpoints
await has_files limited/checkpoints
[ "$(squeue --noheader --states running | wc -l)" = 2 ]
tokens=$(sed -n 's/.*token: "\([0-9a-f]*\)".*/\1/p' tmp/*/server.conf)
[ "$(sort -u <<< "$tokens" | wc -l)" = 2 ]
ps -e -ww -o args > commands
if grep -F "$tokens" commands ./*.out; then exit 1; fi
scontrol requeue "$requeued"
await has_ended "$limited"
grep "time is nearly up" limited.out
[ "$(grep -c 'joined with 1 thread$' limited.out)" = 2 ]
scontrol show job "$limited" | grep -F ExitCode=130:0

rm slow
# Slurm would hold it for two minutes.
scontrol update JobId="$requeued" StartTime=now
again=$(submit limited --nodes=1 --ntasks=2 --time=10)
await has_ended "$requeued,$again"
scontrol show job "$requeued" | grep -F Restarts=1
for job in requeued limited; do
  grep "Going on with the run" $job.out
  if grep "starts again" $job.out; then exit 1; fi
  [ "$(digest $job)" = "$(digest local)" ]
  cmp $job/metrics.csv local/metrics.csv
done
grep "a server at nats://192.0.2.1:" requeued.out
if has_files tmp || ps -e -o comm | grep -E 'nats-server|agewright'; then exit 1; fi

echo "A job array"
sbatch --wait --array=1-3 --output array-%a.out --wrap "$sweep --shard \$SLURM_ARRAY_TASK_ID/3 --out shards"
agewright merge shards --out merged
for run in whole/runs/*; do [ "$(digest "$run")" = "$(digest "merged/${run#whole/}")" ]; done
echo "All is as it is without Slurm"

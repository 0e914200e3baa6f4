#!/bin/bash
# Runs one shard of `mac-archiver batch` in each task of an array. The arguments are those of batch:
#
#   sbatch --array=0-15 batch.sbatch accounts.csv --archive /shared/accounts
#
#   SHARDS        the size of the whole array, when only some of its tasks are run again
#   MAX_REQUEUES  how often a task goes back into the queue (10)
#
#SBATCH --job-name=mac-archiver
#SBATCH --output=mac-archiver-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
set -u

shard=${SLURM_ARRAY_TASK_ID:?submit this script with sbatch --array=0-N}
shards=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
if [[ -z ${SHARDS:-} ]] && ((SLURM_ARRAY_TASK_MAX + 1 != shards)); then
	echo "the array must run from 0 without gaps, or SHARDS must give the size of the whole" >&2
	exit 2
fi
requeues=${SLURM_RESTART_COUNT:-0}
echo "shard $shard/$shards on $SLURMD_NODENAME, attempt $((requeues + 1))"

# USR1 warns of the time limit. TERM reaches the archiver from Slurm itself, and this script waits for it to save.
out_of_time=false ended_by_slurm=false
trap 'out_of_time=true; kill -TERM %1' USR1
trap 'ended_by_slurm=true' TERM

mac-archiver batch --shard "$shard/$shards" "$@" &
archiver=$!
# A signal ends a wait early.
while kill -0 "$archiver" 2>/dev/null; do wait "$archiver"; done
wait "$archiver"
code=$?

case $code in
75 | 137) again=true ;; # Try later, or killed, as for want of memory.
130) again=$out_of_time ;;
*) again=false ;;
esac
if $again && ! $ended_by_slurm && ((requeues < ${MAX_REQUEUES:-10})); then
	echo "exit code $code: back into the queue"
	scontrol requeue "${SLURM_ARRAY_JOB_ID}_$shard"
fi
exit "$code"

#!/bin/bash
# Renders one shard of a batch for each task of a Slurm array, on a folder that all nodes share:
#
#     sbatch --array=1-20 slurm-batch.sh study.json --vary seed=1..5000 -o 'out/car_{seed}.wav'
#
# A task that is killed and requeued goes on where it was. To repeat only some tasks, name the
# whole number too: SHARDS=20 sbatch --array=3,7 ...
#
#SBATCH --job-name=earshot
#SBATCH --output=earshot-%A-%a.log
#SBATCH --open-mode=append
#SBATCH --requeue
set -eu
exec "${EARSHOT:-earshot}" batch "$@" --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "${SLURM_ARRAY_TASK_ID:?submit this with --array=1-N}/${SHARDS:-$SLURM_ARRAY_TASK_MAX}"

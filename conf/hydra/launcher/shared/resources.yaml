# What slurm and slurm_local ask for. lfen/cli/schema.py defines the two resolvers.
timeout_min: ${lfen.minutes:${time_limit}}
cpus_per_task: ${lfen.cpus:${n_jobs}}
mem_gb: 8

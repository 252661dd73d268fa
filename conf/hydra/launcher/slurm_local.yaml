# A rehearsal of hydra/launcher=slurm, which starts all jobs at once on this machine.
defaults:
  - submitit_local
  - resources

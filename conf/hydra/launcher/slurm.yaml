# One Slurm job for each job of a sweep. Add hydra.launcher.partition=... as your site requires.
defaults:
  - submitit_slurm
  - shared/resources@_here_

# @package _global_
# Optuna looks for the RBFOpt settings that find the best value on one game with a fixed budget.
defaults:
  - _self_
  - override /method: rbfopt
  - override /hydra/sweeper: optuna

max_evaluations: 60
report: false

hydra:
  mode: MULTIRUN
  sweeper:
    direction: maximize
    n_trials: 20
    n_jobs: 1
    max_failure_rate: 1.0
    sampler:
      seed: 0
    params:
      method.rbfopt.num_global_searches: range(1,8)
      method.rbfopt.rbf: choice(cubic,thin_plate_spline,multiquadric,linear)
      method.rbfopt.algorithm: choice(MSRSM,Gutmann)

# @package _global_
# What the experiments of section 4 of the paper share. Choose with experiment.size=quick or full.
experiment:
  size: quick
  chosen: ${experiment.${experiment.size}}
  quick:
    actions: 3,5,8
    seeds: range(2)
    time_limit: 5
    gap: 1e-4
  full:
    actions: 2,3,4,5,6,7,8,9,10,15,20,25,30,35,40,45,50
    seeds: range(10)
    time_limit: 3600
    gap: 1e-14

mode: optimistic
time_limit: ${experiment.chosen.time_limit}
gap: ${experiment.chosen.gap}
cache: null
report: false

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      game.actions: ${experiment.chosen.actions}
      game.seed: ${experiment.chosen.seeds}

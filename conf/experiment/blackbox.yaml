# @package _global_
# The paper's black box (RBFOpt on its Pyomo oracle) in both modes, beside our search.
# experiment=formulations solves the same games with formulation III.
defaults:
  - paper/common
  - _self_

experiment:
  oracles:
    rbfopt: mip
    blackbox: auto

oracle: ${experiment.oracles.${method.name}}

hydra:
  sweeper:
    params:
      game: normal_form,polymatrix
      mode: optimistic,pessimistic
      method: rbfopt,blackbox

# @package _global_
# A leader in pure strategies: formulation III, implicit enumeration on the paper's oracle,
# and method=exact, which is the same enumeration on our oracles.
defaults:
  - paper/common
  - _self_

experiment:
  oracles:
    formulation_3: auto
    implicit_enumeration: mip
    exact: auto
  quick:
    actions: 5,10

leader_plays: pure
oracle: ${experiment.oracles.${method.name}}

hydra:
  sweeper:
    params:
      game: normal_form,polymatrix
      method: formulation_3,implicit_enumeration,exact

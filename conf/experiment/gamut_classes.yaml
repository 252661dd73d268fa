# @package _global_
# Formulations I and III on the eight other GAMUT classes, beside our exact method.
defaults:
  - paper/common
  - _self_

experiment:
  quick:
    actions: 4
    time_limit: 4
  full:
    actions: 8

hydra:
  sweeper:
    params:
      game: >-
        bertrand_oligopoly,bidirectional_leg,minimum_effort,random_graphical,
        dispersion,covariant,travelers_dilemma,uniform_leg
      method: formulation_1,formulation_3,exact

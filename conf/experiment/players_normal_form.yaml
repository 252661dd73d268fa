# @package _global_
# Formulation III on normal-form games of up to six players, beside our exact method.
defaults:
  - paper/common
  - _self_

experiment:
  quick:
    actions: 2,3
    players: 4,5,6
  full:
    actions: 2,3,4,5
    players: 3,4,5,6

hydra:
  sweeper:
    params:
      game: normal_form
      game.players: ${experiment.chosen.players}
      method: formulation_3,exact

# @package _global_
# Formulation III on polymatrix games of up to six players, beside our exact method.
defaults:
  - paper/common
  - _self_

experiment:
  quick:
    actions: 3,5
    players: 4,5,6
  full:
    actions: 5,6,7,8,9,10
    players: 3,4,5,6

hydra:
  sweeper:
    params:
      game: polymatrix
      game.players: ${experiment.chosen.players}
      method: formulation_3,exact

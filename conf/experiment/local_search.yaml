# @package _global_
# Local search from random starts. The exact method supplies the optimum to compare with.
defaults:
  - paper/common
  - _self_

hydra:
  sweeper:
    params:
      game: normal_form
      method: local,exact

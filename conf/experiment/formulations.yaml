# @package _global_
# Formulations I-III on both classes with three players, beside our exact method.
defaults:
  - paper/common
  - _self_

hydra:
  sweeper:
    params:
      game: normal_form,polymatrix
      method: formulation_1,formulation_2,formulation_3,exact

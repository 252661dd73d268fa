# @package _global_
# The time of one oracle call, at the uniform commitment: the paper's model beside ours.
defaults:
  - paper/common
  - _self_
  - override /method: evaluate

experiment:
  quick:
    actions: 5,10
    seeds: range(3)
    time_limit: 10

method:
  strategy: uniform

hydra:
  sweeper:
    params:
      game: normal_form,polymatrix
      mode: optimistic,pessimistic
      oracle: mip,auto

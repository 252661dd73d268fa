format_version: 1
title: Café market
leader: Café
players:
  - name: Café
    actions: [cheap, dear]
  - name: Rival
    actions: [enter, wait, leave]
outcomes:
  - [cheap, enter, 3, 1]
  - [cheap, wait, 1/2, 2]
  - [cheap, leave, 0, -7]
  - [dear, enter, -1.25, 4]
  - [dear, wait, 1500, 0]
  - [dear, leave, 6, 0.75]

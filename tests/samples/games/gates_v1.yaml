format_version: 1
title: Two gates
leader: Guard
players:
  - {name: Guard, actions: &gates [north, south]}
  - {name: Thief, actions: *gates}
  - {name: Spy, actions: [north, south, home]}
matrices:
  Guard:
    Thief: [[0, -4], [-6, 0]]
    Spy: [[0, -1, 0], [-2, 0, 0]]
  Thief:
    Guard: [[-3, 6], [4, -3]]
  Spy:
    Guard: [[-5, 2], [1, -5], [0, 0]]
    Thief: [[-1, 0], [0, -1], [0, 0]]

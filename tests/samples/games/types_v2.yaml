format_version: 2
players:
  - {name: Guard, actions: [north, south]}
types:
  - name: Smuggler
    prior: 0.75
    actions: [north, south]
    payoffs:
      Guard: [[0, -4], [-6, 0]]
      Smuggler: [[-3, 4], [6, -3]]
  - name: Thief
    prior: 1/4
    actions: [north, south, home]
    payoffs:
      Guard: [[0, -1, 0], [-2, 0, 0]]
      Thief: [[-5, 1, 0], [2, -5, 0]]

format_version: 2
title: Two tolls
leader: City
players:
  - {name: City, actions: [Toll north, Toll south, Roads]}
  - {name: Driver, actions: [north, south]}
levers:
  Toll north: [0, 5]
  Toll south: [0, 5]
limits:
  - {name: total toll, weights: {Toll north: 1, Toll south: 1}, at_most: 6}
matrices:
  City:
    Driver: [[1, 0], [0, 1], [0, 0]]
  Driver:
    City: [[-1, 0, -2], [0, -1, -4]]

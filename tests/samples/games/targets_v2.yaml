format_version: 2
resources: 1
targets:
  - {target: Docks, Guard covered: 0, Guard uncovered: -5, Thief covered: -1, Thief uncovered: 4}
  - {target: Yard, Guard covered: 1, Guard uncovered: -2.5, Thief covered: -2, Thief uncovered: 3}

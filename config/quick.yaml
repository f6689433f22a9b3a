# A few cells of the paper's study, on the same network.

instances: [1]
teams: [0, 1, 5, 8]

comparison:
  teams: [3, 6]

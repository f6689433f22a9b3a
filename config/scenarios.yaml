# Three what-ifs beside a small base study.

instances: [1, 2]
teams: [0, 2, 5, 8]

scenarios:
  higher_fine:
    fares: { fine: 120 }
  twenty_paths:
    paths: { k: 20 }
  other_counting:
    sites:
      buses_counted: { edge: both_directions, district: one_direction }

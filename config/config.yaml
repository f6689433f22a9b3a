# The paper's study. docs/configuration.md explains every key.

seed: 1
instances: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
teams: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
site_types: [edge, district]

network:
  feed: resources/berlin-bvg-bus-2021-03-23.zip
  date: 2021-03-23
  window: ["16:00", "18:00"]
  modes: [bus]
  agencies: []
  centre: [52.5096, 13.376] # Potsdamer Platz
  radius_km: 5.3
  stops: null # two tables of your own, in place of the feed
  links: null

travel:
  speed_kmh: [20, 30]
  dwell_minutes: [1, 3]
  transfer_minutes: [3, 6]

demand:
  passengers: [2, 7]
  opportunist_share: 0.4
  file: null # your own, in place of random passengers
  skip_unusable: false
  # For a file that could be read two ways:
  decimal: null
  sheet: null
  origins: null
  match: null
  stop_ids: null
  date_order: null
  window_share: null

fares:
  ticket: 1.5
  fine: 75

paths:
  k: 10

sites:
  district_minutes: 20
  checks: [3, 5]
  buses_counted:
    edge: one_direction
    district: both_directions
    station: both_directions
  options: {}

spread: 0 # how much opportunists differ
objective: revenue
margin: 0.15 # for the evasion objective with no spread

solver:
  name: highs
  tolerance: 1.0e-4
  method: structured

schedule:
  method: column_generation

simulation:
  days: 150
  replications: 5
  balanced: false

target_evasion_pct: 1.0

figures:
  dpi: 150
  named_stops: 8
  published: true

comparison:
  teams: [1, 2, 3, 4, 5, 6, 8, 10]
  days: [30, 90, 150]
  replications: 10
  spreads: [0, 0.25, 0.5, 1, 2]

scenarios: {}

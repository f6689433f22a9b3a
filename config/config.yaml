# yaml-language-server: $schema=study.schema.json
# The paper's study, with every setting at its default. `make settings` writes this file.

# With an instance's number, this fixes all of its draws.
seed: 1

# The numbers of the random instances, at most 2,000 of them.
instances: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]

# The team counts, the paper's n.
teams: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]

# Any of `edge`, `district`, `station` and `zone`; your own as `package.module:Class`, and in an
# experiment `patrol`.
site_types: [edge, district]

network:
  # The service day. `null` picks an ordinary weekday.
  date: "2021-03-23"
  # The hours of the shift. Buses count if they leave from its start until before its end.
  window: ["16:00", "18:00"]
  # The routes that count: any of bus, trolleybus, coach, tram, subway, rail, ferry, aerial,
  # funicular, monorail, other.
  modes: [bus]
  # The agencies that count, by id or name. With none, all do.
  agencies: []
  # The latitude and longitude from which the radius is measured: Potsdamer Platz.
  centre: [52.5096, 13.376]
  # Only what lies this near to the centre is kept. `null` keeps the whole feed.
  radius_km: 5.3
  # A GTFS zip or folder, looked for in the working folder and then beside the workflow.
  feed: resources/berlin-bvg-bus-2021-03-23.zip
  # A table of stops. With `links`, it takes the place of the feed and all its settings.
  stops: null
  # The table of links between those stops.
  links: null

travel:
  # The uniform range of speeds, drawn per edge and line.
  speed_kmh: [20, 30]
  # The uniform range of dwells, drawn per stop and line.
  dwell_minutes: [1, 3]
  # The uniform range of transfers, drawn per stop and pair of lines.
  transfer_minutes: [3, 6]

demand:
  # The heading of the column that has a role, such as stop, passengers or date.
  columns: {}
  # Only rows with one of these values under each of these headings are read.
  only: {}
  # Rows with one of these values are not read.
  leave_out: {}
  # These columns split the same passengers into parts, whatever they look like.
  add_up: []
  # These columns are passed over, whatever they look like.
  ignore: []
  # What the headings along the top stand for, row by row: a role, or a name for `only`.
  across: []
  # The workbook's sheet, by name. Without it, the one for the plan's kind of day.
  sheet: null
  # The row in which the headings begin. With 0, columns are called `column 1` and so on.
  header_row: null
  # How many rows the headings take.
  header_rows: 1
  # In these columns, an empty cell stands for the one above it.
  fill_down: []
  # Whether `.` or `,` is the decimal mark in 1.234.
  decimal: null
  # Whether the `day` or the `month` comes first in 03/04/2021.
  date_order: null
  # Whether to `drop` or `keep` rows that are the total of others.
  totals: drop
  # Whether to `drop` or `keep` repeated ids, and days or blocks of rows that repeat exactly.
  repeats: drop
  # With `false`, these keys are the whole description, and every column must be in it.
  guess: true
  # A count is of one `day`, an `average` day or a `total` over days; or a row is a `rider`.
  unit: null
  # The counts are totals over so many days of the plan's kind.
  days_counted: null
  # The minutes for which a time stands: 0 for a moment, or `next` for all until the next.
  band: null
  # Whether times that state no zone are in UTC, and not by the feed's clock.
  utc: null
  # Whether a date goes on past midnight, until 04:00.
  service_days: null
  # How much of a file with no times belongs to the window. Without it, all.
  window_share: null
  # Whether a busy stop's or line's passengers on a day with no rows are `zero` or `unknown`.
  gaps: null
  # Rows with these values count those who board. Other rows are left out, but for `offs`.
  ons: {}
  # Rows with these values count those who alight.
  offs: {}
  # Rows with these values are calls that were not made, and carried nobody.
  cancelled: {}
  # Rows with these values hold no count.
  uncounted: {}
  # Rows with these values are of trips that the timetable lacks.
  added: {}
  # Whether a trip with no row was not counted, so that others stand for it.
  sampled: null
  # Whether boardings are of whole journeys, as at a subway's gates, and not of one ride.
  journeys: null
  # Passenger-km over boardings, along the route. Pairs from boardings are fitted to it.
  mean_trip_km: null
  # Whether a matrix has its origins down the `side` or along the `top`.
  origins: null
  # Whether the file gives stops by `id`, `code` or `name`, or some by each as `id_or_name`.
  match: null
  # A table of the file's own codes for stops, beside their stop_id.
  stop_ids: null
  # The whole-number range of d, the passengers between a pair of stops.
  passengers: [2, 7]
  # The s in the expected opportunists, min(d, floor(s d) + 1) / 2. With a file, they are s d.
  opportunist_share: 0.4
  # A table of passengers, in place of random ones.
  file: null
  # Whether to leave out, with a warning, the file's rows with no such stop or no journey.
  skip_unusable: false

fares:
  # The price of a ticket, the paper's B.
  ticket: 1.5
  # The fine, the paper's F. Unless there is a spread, it must be above the ticket.
  fine: 75

paths:
  # How many of the quickest paths a passenger chooses among.
  k: 10

sites:
  # How long a district's team rides from its stop.
  district_minutes: 20
  # Whether that time includes the dwell at each stop on the way.
  district_dwell: false
  # Whether a district's team checks `all` lines on its edges, or only those `through_stop`.
  district_lines: all
  # Whether a path meets a district `on_any_edge` of it, or only `at_stop`, its own stop.
  district_met: on_any_edge
  # How many districts are designed for the site type `zone`.
  zones: 10
  # A designed district has at most 1 plus this times the buses of any other.
  zone_balance: 1
  # Whether each team on patrol checks only in a designed district of its own.
  zoned: false
  # The whole-number range of r, the buses that a team checks at a site.
  checks: [3, 5]
  buses_counted:
    # Whether an edge's checks are spread over buses in `one_direction` or `both_directions`.
    edge: one_direction
    # The same choice for districts.
    district: both_directions
    # The same choice for stations.
    station: both_directions
    # The same choice for designed districts.
    zone: both_directions
  # The arguments of your own site types, by class name.
  options: {}

patrol:
  # The stop where every shift starts and ends, by name or id. Without one, anywhere.
  base: null
  # The least time on board for a check.
  check_minutes: 4
  # The time from getting off, or from the end of a walk, to getting on.
  change_minutes: 2
  # One break, within 45 minutes of the middle. Unless given, 30 in a shift of over six hours.
  break_minutes: null
  # The stops at which the break may be taken. With none, any.
  break_at: []
  # No team waits longer, unless the timetable forces it to. `null` sets no limit.
  longest_wait_minutes: 30
  # Whether a team may ride to and fro between the same stops for an hour.
  shuttle: false
  # No first departure from the base is taken on more of the days, if there are enough others.
  first_bus_share: 0.34
  # How far teams walk to another stop's kerb. Unless given, as far as passengers do.
  walk_metres: null
  # How fast teams walk. Unless given, as fast as passengers do.
  walk_kmh: null
  # The size of each of the two samples of passengers. Unless given, 12 per hop, from 20,000 to
  # 600,000. With fewer, patrols fit the sample and do worse.
  passengers: null

evader:
  # What an hour of detour costs them, in the money of the fine.
  value_of_time: 0
  # Whether they take the quickest way on once fined. It matters only with a value of time.
  adapts: false
  # They judge each place by so many last days. Unless given, they know its true chance.
  memory_days: null
  # The chance that a sighting of a team is shared with all of them.
  warning_chance: 0
  # A sighting is known so long after its check.
  warning_minutes: 5

# How much passengers differ in the risk that makes them pay, from 0 (the paper's) to 10.
spread: 0

# The share of a modelled team's checks that a real one makes.
productivity: 1

# How many passengers a team can check in a minute. Unless given, all on board at once.
passengers_per_minute: null

# The share of all passengers whom no risk deters, such as 0.02.
never_pay: 0

# A `Response` of your own as `module:Class`, in place of a spread.
response: null

# `revenue`, which is the paper's; `exact_revenue`; `evasion`; or an `Objective` of your own as
# `module:Class`. All but the first are scheduled by systematic sampling.
objective: revenue

# Keyword arguments for your own methods and objectives. Each gets those that it takes.
method_options: {}

# With no spread, how far above the threshold the evasion objective aims, as a share of it.
margin: 0.15

solver:
  # The LP solver: `highs` or `gurobi`.
  name: highs
  # The relative gap to the proved bound, for strategies and schedules; 1e-7 to 0.1.
  tolerance: 0.0001
  # `structured`, or `whole_lp`: the paper's single LP, which takes minutes and gigabytes.
  method: structured

schedule:
  # `column_generation`, which is the paper's Algorithm 2; `decomposition`; or `systematic`.
  method: column_generation

simulation:
  # The length of a run.
  days: 150
  # The runs of those days in each cell.
  replications: 5
  # Whether to draw a balanced roster in place of independent days.
  balanced: false

# Maps and daily figures show the fewest teams that reach this on average, or the most run.
target_evasion_pct: 1

figures:
  # The resolution of the PNG files.
  dpi: 150
  # How many stops get their names on a map.
  named_stops: 8
  # Whether to show the paper's values in figures and in Table 2. They are never shown if a setting
  # that the paper states is changed.
  published: true
  # The width of every figure, such as 85 for one column. Panels are stacked to fit. Without it,
  # each figure is as wide as its panels need, and an experiment's at most 170.
  width_mm: null
  # The size of labels, in points. Legends and ticks are a little smaller.
  font_size: 10
  # The formats beside the PNG that reports need: `pdf`, `svg`, both, or only `png`.
  format: [pdf]
  # Whether figures have their title and footnote. Turn this off where a caption says both.
  titles: true

comparison:
  # The team counts of the `comparison` target.
  teams: [1, 2, 3, 4, 5, 6, 8, 10]
  # The numbers of days after which it measures evasion.
  days: [30, 90, 150]
  # The runs of days for each of those numbers.
  replications: 10
  # The passengers on whom its stress test tries each strategy.
  spreads: [0, 0.25, 0.5, 1, 2]

# Named variants of the study, each with the keys that it overrides.
scenarios: {}

# Named experiments, which vary any settings and compare methods.
experiments: {}

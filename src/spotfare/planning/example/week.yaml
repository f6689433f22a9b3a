# A week of patrols in Sampleton. The town and all of its figures are invented.
demand:
  file: ridership.csv
  mean_trip_km: 2.2               # it tells how far those who board ride
fares:
  ticket: 2
  fine: 60
  collected_share: 0.5            # the share of fines that are paid
  currency: EUR
team_cost: 350                    # one team for one shift

observed:                         # today
  evasion_pct: 9                  # of all passengers, from a survey
  inspection_pct: 2               # the passengers who are checked
  shifts:
    day: {window: 06:00-14:00, days: mon-fri, teams: 2}

team_shifts: 10                   # the shifts that all teams together can work
shifts:                           # the plan chooses among these
  early:    {window: 06:00-14:00, days: mon-fri}
  late:     {window: 14:00-22:00, days: mon-fri}
  saturday: {window: 09:00-17:00, days: sat}
crew: {teams: [Red, Blue, Green]} # they share those shifts
patrol: {base: Market Square}     # where each duty starts and ends

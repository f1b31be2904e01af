# Manhattan, from a sample of taxi trips and part of the subway. README.md says what that supports.
#   fairfleet city build data/manhattan/recipe.yaml --sources SOURCES --out data/manhattan
format_version: 1
name: Manhattan

zones:
  file: manhattan/taxi_zones.zip
  id: LocationID
  where: {borough: Manhattan}
  exclude: [103, 153, 194, 202]  # the other islands, and Marble Hill on the mainland
  merge:  # parks with next to no trips join a neighbour
    88: [88, 12]
    127: [127, 128]
    244: [244, 120]
  underserved:  # an assumption: Harlem, Morningside Heights and all to their north
    zones: [41, 42, 74, 75, 116, 127, 152, 166, 243, 244]

demand:
  trips:
    file: manhattan/yellow_trips_2017_sample.csv
    origin: PULocationID
    destination: DOLocationID
    time: tpep_pickup_datetime
  days: weekdays
  window: 07:00-19:00
  smoothing: 0.7  # the sample has about two trips for each pair of zones
  total_per_hour: 50000  # an assumption: the sample does not say what share of trips it holds

streets:
  file: manhattan/manhattan_osm_json.zip
  save: false  # measure distances along them, but leave the graph out of the city

transit:
  feeds: [manhattan/nyc_subway_gtfs.zip]
  date: 2018-09-12
  window: 07:00-19:00
  timetable: false  # as in the paper, all patterns of a group run at one frequency and speed
  access_from: trip_ends  # and a traveller may use any station of the zone
  exclude: [5X, 6X, 7X]  # peak variants that would double their lines' frequency
  max_stations: 90
  cost_per_mile: 20  # an assumption: only the share of a train's cost that falls on these trips
  groups:
    high: {min_departures_per_hour: 10}
    low: {}

# No income data came with the trips, so `income` is left at the paper's shares.

# What a scenario takes for this city unless it says otherwise. Only the speed is measured.
defaults:
  travellers:
    outside_cost_per_mile: 8  # above San Francisco's, as every other way to travel is slower too
  platform:
    speed_mph: 8  # metered miles over hours, for the trips kept
  transit:
    budget_per_hour: 20000

cautions:
  - "Nothing here is calibrated, and the trips are a thin sample of taxi rides. It supports no claim about New York."

credits:
  - "Zones and trips: New York City Taxi and Limousine Commission (2017), through a course sample."
  - "Transit: computed from the MTA's subway feed (2018), as trimmed by tidytransit."
  - "Distances: computed from streets © OpenStreetMap contributors (2021), Open Database License."

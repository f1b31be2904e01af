# Written by `fairfleet correct`.
# After 3 rounds, predicted and simulated waits agree in the frictions world, on fresh seeds: +0.3% for the city, and +0.9% in the worst zone (Campus).
format_version: 1
title: A subsidy and a wait cap in a small town
city: small_town
streets: null
travellers:
  mode_scale: 0.1
  ride_scale: null
  platform_scale: null
  station_scale: 0.1
  station_composite: mean
  walk_speed_mph: 3.48
  walk_on_mi: 0.5
  demand_scale: 1.0
  outside_cost_per_mile: 5.6
  outside_underserved_factor: 1.5
  outside_parking_cost: 0.0
  ride_density_gain: 0.0
  party_size: 1.0
  classes:
    low:
      wait: 0.5
      ride: 0.15
      money: 3.0
      walk: 0.5
      outside: 1.5
    medium:
      wait: 1.0
      ride: 0.3
      money: 1.5
      walk: 1.0
      outside: 1.25
    high:
      wait: 2.0
      ride: 0.65
      money: 0.75
      walk: 2.0
      outside: 1.0
  mode_constants: {}
  outside_car_share: 0.0
platform:
  name: robotaxi
  human_driven: false
  constant: 0.0
  vehicle_cost_per_hour: 20.0
  idle_cost_share: 1.0
  speed_mph: 17.937
  matching:
    scale: 5.615531971806921
    scale_by_zone:
      Campus: 5.639042516528879
      Centre: 8.449776933559454
      Harbour: 5.620307273935418
      Mills: 5.163237790735609
      Westfield: 4.413469400386812
    area_exponent: 1.0
    elasticity: 0.5492031272250016
    delay_min: 1.19
  repositioning_min_per_ride: 0.7792389091784645
  min_idle_vehicles: {}
  cruising_share: 0.19233299265917417
  pickup_slowdown: 1.62
  present: true
  fixed: null
rivals: {}
drivers: null
transit:
  speed_mph: 14.349
  budget_per_hour: 1000.0
  waiting: per_boarding
  transfer_penalty_min: 0.0
  cost_scale: {}
  min_frequency_per_hour: 1.0
  max_frequency_per_hour: 60.0
  max_fare_per_mile: 10.0
  chosen_fare: per_mile
  max_base_fare: 20.0
  base_fare: 0.0
  fare_per_mile: 0.0
  fixed: false
  frequency_per_hour: {}
  keeps_budget: false
  expand_groups: null
policy:
  max_wait_min: 5.0
  subsidy: 2.0
  subsidised_classes: [low]
  subsidy_zones: underserved
  subsidy_paid_by: tax
  fee_per_ride: 0.0
  fee_per_mile: 0.0
  fee_share_of_fare: 0.0
  fee_paid_by: platform
  fee_ends: start
  fees_to_subsidy: 0.0
  fees_to_transit: 0.0
  max_fleet: null
  feeder_discount: 0.0
  min_driver_pay_per_hour: 0.0
  applies_to: null
solver:
  tolerance: 0.0001
  agency_tolerance: 0.0004
  max_rounds: 60
  starts: 1
  certificate: false
  partition_size: 2
congestion: null
welfare:
  external_cost_per_mile: 0.0
cautions: []
strategy: null
simulation:
  worlds: [model, frictions]
  hours: 2.0
  warmup_hours: 1.0
  replications: 5
  max_travellers: null
  seed: 1
  tolerance: 0.05
  transit_hours: 100.0
  records: null
  choice: null
  steady_start: true
  transit:
    headways: exponential
    headway_cv: null
    capacity: null
  dispatch:
    delay_min: 0.0
    boarding_min: 0.0
    patience_min: null
    across_zones: false
    max_radius_mi: null
    batch_seconds: null
    reposition_every_min: 5.0
  frictions:
    delay_min: 1.19
    boarding_min: 1.25
    pickup_slowdown: 1.62
    available_share: 0.21
    cruising_share: 0.31
  demand:
    by_hour: [1.0]
    shocks: []
  experiment:
    enabled: true
    worlds: []
    supply: [0.5, 1.0, 2.0]
    demand: [0.5, 1.0]
    hours: 0.6
    warmup_hours: 0.6
search: null
sweep: {}
alternatives: {}
policies: {}
baseline: {}
uncertainty: null
observed: null
today: null
calibration: null
stress: null
correction:
  world: frictions
  city_tolerance: 0.05
  zone_tolerance: 0.1
  max_rounds: 12
  hours: 6.0
  replications: 6

# Fitted by `fairfleet calibrate`:
#   travellers
#   platform
#   rivals
#   drivers
#   today.long_run
#   calibration
#   cautions
format_version: 1
title: null
city: small_town
streets: null
travellers:
  mode_scale: 0.122231
  ride_scale: 0.0332799
  platform_scale: 0.45781
  station_scale: 0.1
  station_composite: mean
  walk_speed_mph: 3.48
  walk_on_mi: 0.5
  demand_scale: 1.0
  outside_cost_per_mile: 5.6
  outside_underserved_factor: 1.0
  outside_parking_cost: 0.0
  ride_density_gain: 0.0
  party_size: 1.0
  classes:
    low:
      wait: 0.3931
      ride: 0.3
      money: 1.8
      walk: 0.6
      outside: 1.0
    medium:
      wait: 0.3931
      ride: 0.3
      money: 1.241
      walk: 0.6
      outside: 1.0
    high:
      wait: 0.3931
      ride: 0.3
      money: 0.8571
      walk: 0.6
      outside: 1.0
  mode_constants:
    low:
      av: 96.2831
      transit: -15.179
      av_transit: 25.3014
      transit_av: 25.3014
      av_transit_av: 65.7819
      outside: 0.0
    medium:
      av: 84.9439
      transit: -4.39542
      av_transit: 32.9977
      transit_av: 32.9977
      av_transit_av: 70.3908
      outside: 0.0
    high:
      av: 75.4871
      transit: -0.0737495
      av_transit: 34.7445
      transit_av: 34.7445
      av_transit_av: 69.5628
      outside: 0.0
  outside_car_share: 0.0
platform:
  name: robotaxi
  human_driven: false
  constant: 0.0
  vehicle_cost_per_hour: 20.0
  idle_cost_share: 1.0
  speed_mph: 17.937
  matching:
    scale: 7.89558
    scale_by_zone: {}
    area_exponent: 0.5
    elasticity: 0.5
    delay_min: 1.19
  repositioning_min_per_ride: 2.24862
  min_idle_vehicles: {}
  cruising_share: 0.259452
  pickup_slowdown: 1.62
  present: false
  fixed: null
rivals:
  uber:
    name: null
    human_driven: true
    constant: -0.860023
    vehicle_cost_per_hour: 9.11201
    idle_cost_share: 0.0614989
    speed_mph: 17.937
    matching: null
    repositioning_min_per_ride: null
    min_idle_vehicles: null
    cruising_share: null
    pickup_slowdown: null
    present: null
    fixed: null
  lyft:
    name: null
    human_driven: true
    constant: 1.4032
    vehicle_cost_per_hour: 9.11201
    idle_cost_share: 0.0614989
    speed_mph: 17.937
    matching: null
    repositioning_min_per_ride: null
    min_idle_vehicles: null
    cruising_share: null
    pickup_slowdown: null
    present: null
    fixed: null
drivers:
  pay_per_hour: 30.75
  working: 73.722
  elasticity: 1.3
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
  base_fare: 2.5
  fare_per_mile: 0.0
  fixed: true
  frequency_per_hour:
    high: 8.0
    low: 4.0
  keeps_budget: false
  expand_groups: null
policy:
  max_wait_min: null
  subsidy: 0.0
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
  worlds: [model, nearest, frictions]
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
observed:
  sources: []
  shares:
    low:
      transit: 0.39
      av: 0.022
    medium:
      transit: 0.18
      av: 0.043
    high:
      transit: 0.13
      av: 0.068
  share_of_day: {}
  figures: {}
today:
  platforms:
    uber: 0.62
    lyft: 0.38
  mean_fare: 12.0
  mean_wait_min: 4.0
  pickups_per_hour: {}
  ride_fare_elasticity: null
  transit_fare_elasticity: null
  feeder_share: null
  margin: null
  driver_pay_per_hour: null
  value_of_time_per_hour: null
  assumed: []
  long_run:
    travellers.mode_scale: 0.148339
    travellers.ride_scale: 0.148339
    travellers.platform_scale: 0.322868
    travellers.mode_constants.low.av: 9.52898
    travellers.mode_constants.low.transit: -15.7161
    travellers.mode_constants.low.av_transit: 11.8099
    travellers.mode_constants.low.transit_av: 11.8099
    travellers.mode_constants.low.av_transit_av: 39.336
    travellers.mode_constants.medium.av: 13.7579
    travellers.mode_constants.medium.transit: -6.45292
    travellers.mode_constants.medium.av_transit: 25.302
    travellers.mode_constants.medium.transit_av: 25.302
    travellers.mode_constants.medium.av_transit_av: 57.057
    travellers.mode_constants.high.av: 15.5148
    travellers.mode_constants.high.transit: -2.73454
    travellers.mode_constants.high.av_transit: 30.7774
    travellers.mode_constants.high.transit_av: 30.7774
    travellers.mode_constants.high.av_transit_av: 64.2893
    rivals.uber.constant: -0.68046
    rivals.uber.vehicle_cost_per_hour: 8.54002
    rivals.uber.idle_cost_share: 0.0618831
    rivals.lyft.constant: 1.11022
    rivals.lyft.vehicle_cost_per_hour: 8.54002
    rivals.lyft.idle_cost_share: 0.0618831
    drivers.working: 74.8035
calibration: null
stress: null
correction: null

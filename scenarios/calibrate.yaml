# How the main job's San Francisco got its values, and a pattern for calibrating your own city.
#
#     fairfleet calibrate scenarios/calibrate.yaml
#
# It writes calibrated.yaml, which runs as it is. See docs/calibration.md.
title: Calibrating San Francisco
city: san_francisco_census

# The fit starts from the scenario's values. Left out, they would be the city's, already fitted.
travellers: {outside_cost_per_mile: 5.6, demand_scale: 0.68}
transit:
  cost_scale: {high: 1, low: 1}

# The policy whose effect is reported at the fitted values.
platform: {vehicle_cost_per_hour: 20}
policy: {subsidy: 3, subsidy_above_fare: true}

calibration:
  free:  # the values that the paper does not give; bounds default to ten times either way
    - travellers.outside_cost_per_mile: [2, 12]
    - travellers.demand_scale
    - transit.cost_scale.high
    - transit.cost_scale.low

  observed_with:  # the targets describe today: no subsidy, and vehicles that cost a driver's wage
    platform.vehicle_cost_per_hour: 30
    policy.subsidy: 0

  # Paths in results.json. These are the figures of Gao and Li (2024), who give no standard
  # errors: a tenth of each figure is assumed here, only to show the intervals.
  targets:
    outcome.profit_per_hour: {value: 95563, standard_error: 9556.3}
    strategy.base_fare: {value: 9.60, standard_error: 0.96}
    outcome.mean_fare_per_mile: {value: 3.61, standard_error: 0.361}
    strategy.transit_fare_per_mile: {value: 1.15, standard_error: 0.115}
    strategy.frequency_per_hour.high: {value: 18.08, standard_error: 1.808}
    strategy.frequency_per_hour.low: {value: 11.79, standard_error: 1.179}
    outcome.mode_share.transit: {value: 0.22, standard_error: 0.022}
    outcome.mode_share.av: {value: 0.15, standard_error: 0.015}

# The model as Gao and Li (2024) published it, fitted to the eight figures that they give.
#
#     fairfleet solve scenarios/paper.yaml       # the paper's base case
#     fairfleet calibrate scenarios/paper.yaml   # fit again, starting from the values below
#
# docs/replication.md sets the results beside the paper's, and says what the fit rests on.
title: The paper's San Francisco, as published
city: san_francisco_coarse  # 22 stations: under `sum`, every station listed makes transit cheaper

travellers:
  station_composite: sum      # as published
  outside_cost_per_mile: 5.6  # not in the paper; the city's value, from an earlier rough fit
  demand_scale: 0.5559        # fitted
  mode_scale: 0.0806          # fitted; the paper has 0.1

platform:
  vehicle_cost_per_hour: 30

policy:
  subsidy_above_fare: true    # as published, for any subsidy that is tried

transit:
  waiting: per_link           # as published
  budget_per_hour: 3633       # fitted; the paper has 10,000
  cost_scale: {high: 0.7257, low: 0.7094}  # fitted

calibration:
  free:
    - travellers.demand_scale
    - transit.cost_scale.high
    - transit.cost_scale.low
    - travellers.mode_scale
    - transit.budget_per_hour: [0, 20000]
  targets:
    outcome.profit_per_hour: 95563
    strategy.base_fare: 9.60
    outcome.mean_fare_per_mile: 3.61
    strategy.transit_fare_per_mile: 1.15
    strategy.frequency_per_hour.high: 18.08
    strategy.frequency_per_hour.low: 11.79
    outcome.mode_share.transit: 0.22
    outcome.mode_share.av: 0.15

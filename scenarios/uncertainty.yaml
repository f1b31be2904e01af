# Which of the subsidy's conclusions depend on values that nobody knows well?
#
#     fairfleet solve scenarios/uncertainty.yaml
#
# Each draw is solved with and without the policy. The ranges are illustrative: set your own.
title: The subsidy under uncertain costs, demand and waits
city: san_francisco

policy:
  subsidy: 3
  subsidised_classes: [low]

uncertainty:
  draws: 48
  ranges:
    platform.vehicle_cost_per_hour: [10, 40]
    platform.matching.scale: [4, 12]
    travellers.demand_scale: [0.45, 0.75]
    travellers.mode_scale: [0.07, 0.14]
    travellers.outside_underserved_factor: [1.0, 1.8]
    travellers.classes.low.money: [2, 4]

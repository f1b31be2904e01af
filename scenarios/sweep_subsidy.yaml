# How large should the subsidy be?
#
#     fairfleet solve scenarios/sweep_subsidy.yaml
#
# Writes sweep.csv and draws its curves. `fairfleet run` simulates every point as well.
title: The size of a transit subsidy in San Francisco
city: san_francisco

platform:
  vehicle_cost_per_hour: 20

policy:
  subsidy: 3  # the case that the report sets beside no policy
  subsidised_classes: [low]

sweep:
  policy.subsidy: [0, 1, 2, 3, 4, 5, 6, 7, 8]

# What happens to transit and to fairness as robotaxis get cheaper?
#
#     fairfleet solve scenarios/sweep_vehicle_cost.yaml
#
# Writes sweep.csv and draws its curves. `fairfleet run` simulates every point as well.
title: San Francisco as robotaxis get cheaper
city: san_francisco

sweep:
  platform.vehicle_cost_per_hour: [10, 15, 20, 25, 30, 35, 40, 45, 50]

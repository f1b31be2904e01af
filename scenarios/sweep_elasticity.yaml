# How much do the economies of scale in matching (a₂) matter?
#
#     fairfleet solve scenarios/sweep_elasticity.yaml
#
# Writes sweep.csv and draws its curves. `fairfleet run` simulates every point as well.
title: Economies of scale in San Francisco
city: san_francisco

sweep:  # two keys make a grid
  platform.vehicle_cost_per_hour: [10, 20, 30, 40]
  platform.matching.elasticity: [0.4, 0.5, 0.6]

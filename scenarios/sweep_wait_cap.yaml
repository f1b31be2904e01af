# What does a cap on the mean robotaxi wait in every zone do?
#
#     fairfleet solve scenarios/sweep_wait_cap.yaml
#
# Writes sweep.csv and draws its curves. `fairfleet run` simulates every point as well.
title: A cap on robotaxi waits in San Francisco
city: san_francisco

platform:
  vehicle_cost_per_hour: 20

policy:
  max_wait_min: 3  # the case that the report sets beside no policy

sweep:
  policy.max_wait_min: [7, 6, 5, 4, 3.5, 3, 2.5, 2]

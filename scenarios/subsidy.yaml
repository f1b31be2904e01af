# What does a transit subsidy for low-income riders do in San Francisco, and can we trust that?
#
#     python -m sim.run scenarios/subsidy.yaml
#
# Keys left out take the city's calibrated values, then the paper's. See docs/scenario.md.
title: A transit subsidy in San Francisco
city: san_francisco          # a bundled city, or a folder relative to this file

platform:
  vehicle_cost_per_hour: 20  # dollars to keep one robotaxi on the road

policy:
  subsidy: 3                 # dollars off each transit trip that starts in an underserved zone
  subsidised_classes: [low]  # a tax on robotaxi rides pays for it, to the dollar

solver:
  certificate: true          # bound what either player could still gain

simulation:
  worlds: [model, nearest, repositioning]  # each drops one more of the model's assumptions
  hours: 2
  warmup_hours: 1
  replications: 5
  seed: 1

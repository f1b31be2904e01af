# The main job in Manhattan.
#
#     fairfleet run scenarios/manhattan.yaml
#
# The city is built from a thin sample of taxi trips and is not calibrated. It shows how the
# model's assumptions fare in a dense city; it supports no claim about New York's fares,
# ridership or fairness. See data/manhattan/README.md.
title: A transit subsidy in Manhattan (sample data)
city: manhattan

platform:
  vehicle_cost_per_hour: 20

policy:
  subsidy: 3
  subsidised_classes: [low]

simulation:
  worlds: [model, nearest, frictions]
  transit_hours: 40  # 18 frequent lines need less than the default

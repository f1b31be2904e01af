# Robotaxis enter the market of Uber and Lyft. What happens, and does a subsidy or a rule help?
#   python -m sim.run scenarios/san_francisco_robotaxis.yaml
# docs/track-record.md gives the answer, and how far the market can be trusted.
extends: san_francisco_market.yaml
title: Robotaxis enter San Francisco

platform:
  present: true
  vehicle_cost_per_hour: 20  # the paper's assumption, idle or busy; a mile costs $0.195 on top

policies:  # each against robotaxis with no rules
  half fares:  # for low incomes, in every zone, paid for by a tax on rides
    policy: {subsidy: 1.25, subsidy_zones: all}
  a wait cap:  # on robotaxis, in the underserved zones
    policy: {max_wait_min: {underserved: 5}, applies_to: [robotaxi]}

simulation:
  worlds: [model, frictions]
  hours: 1
  replications: 4
  transit_hours: 0
  experiment: {enabled: false}

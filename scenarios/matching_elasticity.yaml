# Do the subsidy's conclusions depend on the matching elasticity (a₂) that we assume?
#
#     fairfleet run scenarios/matching_elasticity.yaml
#
# For each value: the equilibrium, its simulation with and without the policy, and what the
# platform loses by planning with it when the measured law holds. Takes a few minutes.
title: The subsidy under other matching elasticities
city: san_francisco

platform:
  vehicle_cost_per_hour: 20

policy:
  subsidy: 3
  subsidised_classes: [low]

stress:
  elasticities: [0.2, 0.3, 0.4, 0.5, 0.6]
  pivot: true  # keep each zone's wait at the baseline's idle fleet, so that only the slope changes

simulation:
  worlds: [model, frictions]  # the law is measured with the realistic fleet
  hours: 1.5
  warmup_hours: 1
  replications: 4

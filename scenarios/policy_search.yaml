# Which mix of a transit subsidy and a robotaxi wait cap makes San Francisco least unequal,
# without costing riders or much profit?
#
#   fairfleet solve scenarios/policy_search.yaml
title: The fairest subsidy and wait cap for San Francisco
city: san_francisco

platform:
  vehicle_cost_per_hour: 20

policy:
  subsidised_classes: [low]       # the search sets the subsidy and the cap

search:
  # theil, within (spatial), between (social), within_published, spread_within or spread_between
  minimise: theil
  subsidy: {min: 0, max: 8}       # dollars a transit trip from an underserved zone
  max_wait_min: {min: 2, max: 6}  # having no cap is always tried as well
  limits:                         # relative: as a multiple of the figure with no policy
    ridership_per_hour: {at_least: 1.0, relative: true}
    profit_per_hour: {at_least: 0.95, relative: true}
  levels: 5                       # of each instrument on the first grid; more for a finer frontier
  refinements: 4                  # rounds that close in on the best policy

# San Francisco with few stations, for the model as published, whose transit gets cheaper with
# every station that is listed. All else is as in ../san_francisco.
extends: ../san_francisco/recipe.yaml
name: San Francisco (coarse network)

transit:
  max_stations: 22
  access_from: centre  # the paper measures the walk from one point in each zone

# Its own, so that they stay put when the main city is calibrated again.
defaults:
  travellers:
    demand_scale: 0.68
    outside_cost_per_mile: 5.6
  transit:
    cost_scale:
      high: 1.0
      low: 1.0
  alternatives:  # those of the main city do not fit this one
    census incomes: null
    the published switches: null
    the ideal fleet: null

cautions:
  - "The zones' income shares are the paper's assumption, and the census contradicts them."
  - "The trip matrix is little better than pairing trip ends at random."

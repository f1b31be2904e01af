# The model assumes that transit vehicles come at random. What if they come as Muni's do?
#
#     fairfleet run scenarios/muni_headways.yaml
#
# On 1 July 2019 the headways of lines F, KT, M and N had coefficients of variation of 0.79,
# 0.71, 0.61 and 0.72 at the median stop (OpenTransit, Code for America). Random arrivals would
# give 1. The wait for one line is (1 + cv²) / 2f, so expect the transit wait check to fail.
title: The subsidy with Muni's observed headways
city: san_francisco

policy:
  subsidy: 3

simulation:
  worlds: [model]
  transit:
    headways: gamma
    headway_cv: 0.7  # try 0.6 and 0.8 with --set simulation.transit.headway_cv=0.6

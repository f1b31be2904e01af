# The paper's subsidy on San Francisco's whole network, paid for by a tax on Uber's and Lyft's rides.
#   python -m sim.run scenarios/san_francisco_2019_subsidy.yaml
extends: san_francisco_market.yaml
title: A transit subsidy in the San Francisco of 2019

policy:
  subsidy: 2  # dollars a trip, for low-income riders from underserved zones

simulation:
  worlds: [model, frictions]

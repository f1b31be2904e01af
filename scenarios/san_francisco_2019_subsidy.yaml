# The paper's subsidy study on San Francisco's whole network, once a robotaxi monopoly has taken
# the place of ride-hailing. docs/san-francisco-2019.md gives the results.
#   python -m sim.run scenarios/san_francisco_2019_subsidy.yaml
title: A transit subsidy in the San Francisco of 2019
city: san_francisco_2019

policy:
  subsidy: 2  # dollars a trip, for low-income riders from underserved zones; no tax can fund $3

transit:
  fixed: true  # the timetable and fare of 2019

alternatives:
  a free agency:  # as in the paper: it chooses the flat fare, and scales five groups' timetables
    transit.fixed: false

simulation:
  worlds: [model, frictions]

# A made-up town of five zones that runs in seconds: the place to try things out.
#
#     fairfleet run scenarios/small_town.yaml
title: A subsidy and a wait cap in a small town
city: small_town

policy:
  subsidy: 2       # dollars off each transit trip by low-income riders from underserved zones
  max_wait_min: 5  # no zone's mean robotaxi wait may be longer

simulation:
  worlds: [model, nearest, frictions]  # the model's own waits, an ideal fleet, a realistic one

# A fee on rides that buys cheaper fares, the same fee spent on more service, or a cap on waits in
# poor areas: which is better? docs/policies.md gives the results.
#
#     fairfleet solve scenarios/fee_or_cap.yaml
#
# The sizes and the ranges are illustrative.
title: A fee or a wait cap for the San Francisco of 2019
city: san_francisco_2019

transit:
  fixed: true  # the timetable and fare of 2019

policies:
  fare discount:
    policy.fee_per_ride: 0.5
    policy.fee_paid_by: rider
    policy.fees_to_subsidy: 1
    policy.subsidy_zones: all  # for low-income riders, wherever they start
  more service:
    policy.fee_per_ride: 0.5
    policy.fee_paid_by: rider
    policy.fees_to_transit: 1
  wait cap:
    policy.max_wait_min: {underserved: 1.5}

alternatives:
  a mere label:  # an underserved zone's other ways to travel cost no more than elsewhere
    travellers.outside_underserved_factor: 1

uncertainty:
  draws: 8
  ranges:
    platform.vehicle_cost_per_hour: [10, 40]
    platform.matching.elasticity: [0.4, 0.6]

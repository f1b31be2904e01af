# Six things that a city might do about robotaxis, side by side on the same city.
#
#     fairfleet solve scenarios/compare_policies.yaml
#
# The sizes are illustrative. So is the share of other trips made by car, which only counts miles.
title: Six policies for San Francisco
city: san_francisco

travellers:
  outside_car_share: 0.5

policies:
  subsidy:
    policy.subsidy: 3
  wait cap:
    policy.max_wait_min: 3
  fee per mile:
    policy.fee_per_mile: 0.25
    policy.fees_to_transit: 1
  fleet cap:
    policy.max_fleet: 2000
  feeder discount:
    policy.feeder_discount: 2
  free transit:
    transit.max_fare_per_mile: 0
    transit.budget_per_hour: 24700  # the usual 10,000, and the 14,700 that fares bring in

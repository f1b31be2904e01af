# A fee on Uber's and Lyft's rides that buys cheaper fares, the same fee spent on more service, or a
# cap on waits in poor areas: which is better? The sizes are illustrative.
#   fairfleet solve scenarios/fee_or_cap.yaml
extends: san_francisco_market.yaml
title: A fee or a wait cap for the San Francisco of 2019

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
    policy.max_wait_min: {underserved: 5}

# Uber and Lyft as free, human-driven rivals, with the transit of 2019 and no policy.
#   fairfleet solve scenarios/san_francisco_market.yaml       modelled beside observed
#   fairfleet calibrate scenarios/san_francisco_market.yaml   works out again what is so marked
# docs/track-record.md gives the method and the misses.
title: Uber and Lyft in the San Francisco of 2019
city: san_francisco_2019

transit:
  fixed: true  # the timetable, and the city's flat fare

today:
  platforms: {uber: 0.62, lyft: 0.38}  # SFCTA, TNCs 2020
  mean_fare: 11  # about $5 and $2.75 a mile
  mean_wait_min: 4
  assumed: [mean_fare, mean_wait_min]  # no source gives those of 2019
  pickups_per_hour:  # every second zone by size, from the largest
    Downtown (EPC): 1169
    Mission/Potrero: 951
    N Beach/Chinatown: 691
    Downtown: 539
    Sunset: 321
    SoMa (EPC): 252
    Western Market (EPC): 190
    Hill Districts: 129
    Bayshore (EPC): 75.1
    Sunset (EPC): 64.6
    Richmond (EPC): 16.1
  long_run:  # worked out
    travellers.mode_scale: 0.357208
    travellers.ride_scale: 0.357208
    travellers.platform_scale: 0.603861
    travellers.ride_density_gain: 2.66981
    travellers.mode_constants.low.av: 17.9578
    travellers.mode_constants.low.transit: 7.08345
    travellers.mode_constants.low.av_transit: 19.4201
    travellers.mode_constants.low.transit_av: 19.4201
    travellers.mode_constants.low.av_transit_av: 31.7568
    travellers.mode_constants.medium.av: 15.7931
    travellers.mode_constants.medium.transit: 9.09369
    travellers.mode_constants.medium.av_transit: 19.2657
    travellers.mode_constants.medium.transit_av: 19.2657
    travellers.mode_constants.medium.av_transit_av: 29.4376
    travellers.mode_constants.high.av: 14.8565
    travellers.mode_constants.high.transit: 8.63888
    travellers.mode_constants.high.av_transit: 17.8743
    travellers.mode_constants.high.transit_av: 17.8743
    travellers.mode_constants.high.av_transit_av: 27.1097
    rivals.uber.constant: -0.329535
    rivals.uber.vehicle_cost_per_hour: 1.16373
    rivals.uber.idle_cost_share: 0.546233
    rivals.lyft.constant: 0.537662
    rivals.lyft.vehicle_cost_per_hour: 1.16373
    rivals.lyft.idle_cost_share: 0.546233
    drivers.pay_per_hour: 22.1108
    drivers.working: 2754.59

observed:
  sources:
    - "Shares: residents' trips in SFMTA's Travel Decision Survey (2017 and 2019), pooled by class."
    - "Pickups: weekdays from 07:00 to 19:00 in SFCTA's TNCs Today (2017), in the zones not fitted."
  shares:
    low: {transit: {value: 0.390, standard_error: 0.036}, av: 0.022}
    medium: {transit: {value: 0.176, standard_error: 0.022}, av: 0.043}
    high: {transit: {value: 0.128, standard_error: 0.012}, av: 0.068}
  share_of_day: {all: 0.8, av: 0.57}  # the recipe's assumption, and the pickups' own hours
  figures:
    outcome.av_rides_by_zone.Marina/N Heights: 1019
    outcome.av_rides_by_zone.SoMa: 794
    outcome.av_rides_by_zone.Western Market: 625
    outcome.av_rides_by_zone.N Beach/Chinatown (EPC): 478
    outcome.av_rides_by_zone.Richmond: 293
    outcome.av_rides_by_zone.Noe/Glen/Bernal: 224
    outcome.av_rides_by_zone.Mission/Potrero (EPC): 141
    outcome.av_rides_by_zone.Outer Mission: 99.1
    outcome.av_rides_by_zone.Bayshore: 72.3
    outcome.av_rides_by_zone.Outer Mission (EPC): 45.8
    outcome.av_rides_by_zone.Treasure Island (EPC): 3.36

travellers:
  party_size: 1.7  # SFCTA takes 290,000 people for 170,000 rides
  outside_parking_cost: 5  # the best match to ConnectSF's modelled transit trips between districts
  outside_car_share: 0.61  # the survey's drivers, among those who drive, walk or cycle
  # Worked out, like the platforms and drivers below.
  mode_scale: 0.141396
  ride_scale: 0.0786988
  platform_scale: 0.869252
  ride_density_gain: 16.2662
  outside_underserved_factor: 1.0
  classes:
    low: {wait: 0.3931, ride: 0.3, money: 1.8, walk: 0.6, outside: 1.0}
    medium: {wait: 0.3931, ride: 0.3, money: 1.241, walk: 0.6, outside: 1.0}
    high: {wait: 0.3931, ride: 0.3, money: 0.8571, walk: 0.6, outside: 1.0}
  mode_constants:
    low: {av: 53.2766, transit: 8.50255, av_transit: 44.3922, transit_av: 44.3922, av_transit_av: 80.2818}
    medium: {av: 41.9092, transit: 14.6972, av_transit: 44.2599, transit_av: 44.2599, av_transit_av: 73.8226}
    high: {av: 36.0599, transit: 15.9241, av_transit: 42.2312, transit_av: 42.2312, av_transit_av: 68.5382}

platform:  # the rivals share all but the first of these
  present: false
  matching: {scale: 10.5811, area_exponent: 0.5, elasticity: 0.5, delay_min: 1.19}
  repositioning_min_per_ride: 1.4791
  cruising_share: 0.148438
  pickup_slowdown: 1.62

rivals:
  uber: {human_driven: true, speed_mph: 12.75, constant: -0.428738, vehicle_cost_per_hour: 1.40077, idle_cost_share: 0.500274}
  lyft: {human_driven: true, speed_mph: 12.75, constant: 0.69952, vehicle_cost_per_hour: 1.40077, idle_cost_share: 0.500274}

drivers: {pay_per_hour: 26.6146, working: 2339.26, elasticity: 1.3}

cautions:
  - >-
    The model gives less than half of the observed loss of bus riders to ride-hailing, so it may
    understate the harm to transit too.
  - >-
    In the zones that the fit did not see, pickups are 19% too low. They need two thirds more rides
    than the survey gives.

# Uber and Lyft as free, human-driven rivals, with the transit of 2019 and no policy.
#   fairfleet solve scenarios/san_francisco_market.yaml       modelled beside observed
#   fairfleet calibrate scenarios/san_francisco_market.yaml   shows the fit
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

congestion:
  reference_miles_per_hour: 609000  # 80% of the 9.14 million miles a day of 2019 (Caltrans)

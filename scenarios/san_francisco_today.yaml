# A weekday of 2019 from 07:00 to 19:00, with ride-hailing in the place of robotaxis.
# docs/san-francisco-2019.md gives the method and the misses.
#   fairfleet solve scenarios/san_francisco_today.yaml       modelled beside observed
#   fairfleet calibrate scenarios/san_francisco_today.yaml   the fit behind the city's constants
title: San Francisco as it was in 2019
city: san_francisco_2019

transit:
  fixed: true  # the timetable, and the city's flat fare

platform:
  fixed:  # assumptions: no source gives the fares or waits of 2019
    base_fare: 5
    fare_per_mile: 2.75
    idle_vehicles:  # for a wait of four minutes everywhere
      Bayshore: 25.7
      Bayshore (EPC): 33.8
      Downtown: 3.1
      Downtown (EPC): 7.6
      Hill Districts: 29.3
      Marina/N Heights: 42.6
      Mission/Potrero: 29.9
      Mission/Potrero (EPC): 3.2
      N Beach/Chinatown: 9.6
      N Beach/Chinatown (EPC): 5.0
      Noe/Glen/Bernal: 21.0
      Outer Mission: 19.8
      Outer Mission (EPC): 10.2
      Richmond: 38.3
      Richmond (EPC): 1.4
      SoMa: 8.2
      SoMa (EPC): 3.5
      Sunset: 69.1
      Sunset (EPC): 4.2
      Treasure Island (EPC): 5.5
      Western Market: 20.3
      Western Market (EPC): 4.6

calibration:
  free: [travellers.mode_constants]

observed:
  sources:
    - "Shares: residents' trips in SFMTA's Travel Decision Survey (2017 and 2019), pooled by class."
    - "Pickups: ride-hailing on weekdays from 07:00 to 19:00 in SFCTA's TNCs Today (2017), summed by zone."
    - "Fare: an adult's single fare, taken for every rider."
  shares:
    low: {transit: {value: 0.390, standard_error: 0.036}, av: 0.022}
    medium: {transit: {value: 0.176, standard_error: 0.022}, av: 0.043}
    high: {transit: {value: 0.128, standard_error: 0.012}, av: 0.068}
  figures:
    strategy.transit_base_fare: 2.5
    outcome.av_rides_by_zone.Bayshore: 72.3
    outcome.av_rides_by_zone.Bayshore (EPC): 75.1
    outcome.av_rides_by_zone.Downtown: 539
    outcome.av_rides_by_zone.Downtown (EPC): 1169
    outcome.av_rides_by_zone.Hill Districts: 129
    outcome.av_rides_by_zone.Marina/N Heights: 1019
    outcome.av_rides_by_zone.Mission/Potrero: 951
    outcome.av_rides_by_zone.Mission/Potrero (EPC): 141
    outcome.av_rides_by_zone.N Beach/Chinatown: 691
    outcome.av_rides_by_zone.N Beach/Chinatown (EPC): 478
    outcome.av_rides_by_zone.Noe/Glen/Bernal: 224
    outcome.av_rides_by_zone.Outer Mission: 99.1
    outcome.av_rides_by_zone.Outer Mission (EPC): 45.8
    outcome.av_rides_by_zone.Richmond: 293
    outcome.av_rides_by_zone.Richmond (EPC): 16.1
    outcome.av_rides_by_zone.SoMa: 794
    outcome.av_rides_by_zone.SoMa (EPC): 252
    outcome.av_rides_by_zone.Sunset: 321
    outcome.av_rides_by_zone.Sunset (EPC): 64.6
    outcome.av_rides_by_zone.Treasure Island (EPC): 3.36
    outcome.av_rides_by_zone.Western Market: 625
    outcome.av_rides_by_zone.Western Market (EPC): 190

# Every figure of the market below is an assumption: the sample data has none. See README.md.
title: Ride-hailing in Porto Alegre (sample data, assumed market)
city: city

today:
  platforms: {first: 0.65, second: 0.35}
  mean_fare: 17  # reais
  mean_wait_min: 5
  driver_pay_per_hour: 28
  value_of_time_per_hour: 14
  assumed: [platforms, mean_fare, mean_wait_min, shares, driver_pay_per_hour, value_of_time_per_hour]

observed:
  sources: ["The shares are assumed, not observed."]
  shares:
    low: {transit: 0.40, av: 0.02}
    medium: {transit: 0.28, av: 0.04}
    high: {transit: 0.12, av: 0.07}

# Build the city first: see README.md.
title: A transit subsidy in Porto Alegre (sample data)
city: city

policy:
  subsidy: 2.40  # half the fare
  subsidised_classes: [low]

simulation:
  worlds: [model, frictions]
  hours: 1
  warmup_hours: 3  # the realistic fleet is short here, and takes hours to settle
  replications: 3
  transit_hours: 10

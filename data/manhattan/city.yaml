# Written by `fairfleet city build`. To change it, edit the recipe and build again.
format_version: 1
name: Manhattan
credits:
- 'Zones and trips: New York City Taxi and Limousine Commission (2017), through a course sample.'
- 'Transit: computed from the MTA''s subway feed (2018), as trimmed by tidytransit.'
- 'Distances: computed from streets © OpenStreetMap contributors (2021), Open Database License.'
cautions:
- Nothing here is calibrated, and the trips are a thin sample of taxi rides. It supports no claim about
  New York.
grid_angle_deg: 27.9
defaults:
  travellers:
    outside_cost_per_mile: 8.0
  platform:
    speed_mph: 8.0
  transit:
    budget_per_hour: 20000.0

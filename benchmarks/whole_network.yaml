# All of Muni and BART, with a frequency for each of the 78 lines.
name: San Francisco, all lines
zones:
  file: san_francisco/zip_codes.geojson
  id: ZIP_CODE
  underserved: {zones: [94112, 94124, 94134, 94102]}
demand:
  ends:
    file: san_francisco/tnc_pickups_dropoffs_by_taz.csv
    place: taz
    areas: {file: san_francisco/taz.zip, id: TAZ}
    hour: hour
    day: day_of_week
    monday_is: 0
    mean_trip_mi: 2.2
  days: weekdays
  window: 07:00-19:00
  total_per_hour: 200000
transit:
  feeds: [san_francisco/muni_all_gtfs.zip, gtfs/bart.zip]
  date: 2019-05-08
  window: 07:00-19:00
  max_stations: 250
  group_per_line: true
  cost_per_mile: 35
defaults:
  transit: {budget_per_hour: 110000}
  platform: {speed_mph: 12.5}

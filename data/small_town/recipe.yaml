# A made-up town, to learn on and to copy from. Its files are beside this one:
#   fairfleet city build recipe.yaml --out my_town
format_version: 1
name: Small Town (made up)

zones:
  file: sources/districts.geojson  # or a shapefile or GeoPackage, zipped or not
  id: name                         # the attribute that names each polygon
  underserved:
    class_share_above: {low: 0.35}  # or list them: zones: [Mills, Westfield]

demand:
  od:                              # or `trips` for trip records, `ends` for pickups and drop-offs
    file: sources/trips.csv        # potential trips an hour, by any mode
    matrix: true
  cell_mi: 0.4                     # the detail with which trip ends are placed in a zone

transit:
  feeds: [sources/gtfs]            # zips or folders
  date: 2025-03-05
  window: 07:00-19:00
  timetable: false                 # the paper's simple service and walks; leave out
  access_from: trip_ends           # these two keys for a real city
  groups:                          # the agency chooses one frequency for each
    high: {routes: [Tram], cost_per_mile: 25}
    low: {cost_per_mile: 15}       # every other route

income:
  table:
    file: sources/incomes.csv      # households by zone
    classes: {low: low, medium: medium, high: high}  # class: its columns

# What a scenario takes for this city unless it says otherwise.
defaults:
  transit:
    budget_per_hour: 1000

cautions:
  - "This town is made up."

credits:
  - "Every place and figure here is made up."

# San Francisco, after the case study of Gao and Li (2024). README.md lists the source files.
#   fairfleet city build data/san_francisco/recipe.yaml --sources SOURCES --out data/san_francisco
format_version: 1
name: San Francisco

zones:
  file: san_francisco/zip_codes.geojson
  id: ZIP_CODE
  # The paper's 18 zones: it leaves out the zip codes with few trips, and merges the smallest.
  exclude: [94127, 94129, 94134]
  merge:
    94111: [94104, 94105, 94111]
    94115: [94115, 94123]
    94133: [94108, 94133]
  underserved:
    zones: [94112, 94114, 94116, 94117, 94118, 94121, 94122, 94124, 94131, 94132]

demand:
  # The counts say where ride-hailing trips start and end. A gravity model pairs them up.
  ends:
    file: san_francisco/tnc_pickups_dropoffs_by_taz.csv
    place: taz
    areas: {file: san_francisco/taz.zip, id: TAZ}  # smaller than the zones, and shared out by area
    hour: hour
    day: day_of_week
    monday_is: 0
    mean_trip_mi: 2.6
  days: weekdays
  window: 07:00-19:00
  scale: 6.666667  # the paper takes today's rides to be 15% of potential trips

streets:
  file: san_francisco/street_centrelines.zip
  save: false  # measure distances along them, but leave the graph out of the city

transit:
  feeds: [san_francisco/muni_gtfs.zip]
  date: 2019-09-04
  window: 07:00-19:00
  timetable: false  # as in the paper, all patterns of a group run at one frequency and speed
  access_from: trip_ends  # and a traveller may use any station of the zone
  max_stations: 45
  groups:  # the agency chooses one frequency for each; costs are dollars a vehicle-mile
    high: {routes: [F, J, KT, 9R], cost_per_mile: 12.5}
    low: {routes: [M, N, 5R, 38R], cost_per_mile: 45}

income:  # the paper's assumption; san_francisco_census has measured shares
  shares: {low: 0.2, medium: 0.5, high: 0.3}
  underserved_shares: {low: 0.4, medium: 0.5, high: 0.1}

# What a scenario takes for this city unless it says otherwise.
defaults:
  travellers:
    demand_scale: 0.596
    outside_cost_per_mile: 6.44
    outside_underserved_factor: 1.5  # this and the next two are the paper's assumptions
  platform:
    matching: {law: cobb_douglas}
  welfare:
    external_cost_per_mile: 0
  transit:
    cost_scale:
      high: 0.811
      low: 0.467
  alternatives:
    census incomes: {city: san_francisco_census}
    # This city's calibration does not carry over to them, so these are scenarios/paper.yaml's keys.
    the published switches:
      city: san_francisco_coarse
      transit.waiting: per_link
      travellers.station_composite: sum
      travellers.outside_cost_per_mile: 5.6
      travellers.demand_scale: 0.5559
      travellers.mode_scale: 0.0806
      transit.budget_per_hour: 3633
      transit.cost_scale: {high: 0.7257, low: 0.7094}
    # The law that the main job measures with an ideal fleet.
    the ideal fleet:
      platform.matching: {scale: 1.27, area_exponent: 0.36, elasticity: 0.21}

cautions:
  - "The zones' income shares are the paper's assumption, and the census contradicts them."
  - "With these values the model misses the paper's eight calibration figures by 20% on average, and the transit fare by 62%."
  - "The trip matrix is little better than pairing trip ends at random."

# One neighbourhood stands for each zone. These names are model-labelled, not official.
zone_names:
  94102: Civic Center
  94103: SoMa
  94107: Potrero Hill
  94109: Polk Gulch
  94110: Mission
  94111: Financial District
  94112: Excelsior
  94114: Castro
  94115: Pacific Heights
  94116: Parkside
  94117: Haight
  94118: Inner Richmond
  94121: Outer Richmond
  94122: Sunset
  94124: Bayview
  94131: Twin Peaks
  94132: Lake Merced
  94133: North Beach

credits:
  - "Trip ends and their zones: San Francisco County Transportation Authority, TNCs Today (2017)."
  - "Zip codes: probably DataSF, through deck.gl-data (MIT). Street centrelines: DataSF (2014)."
  - "Transit: computed from SFMTA data (2019 and 2020), assembled into an unofficial feed."
  - >-
    Reproduced with permission granted by the City and County of San Francisco. The information
    has been provided by means of a nonexclusive, limited, and revocable license granted by the
    City and County of San Francisco.
  - >-
    The City and County of San Francisco does not guarantee the accuracy, adequacy, completeness
    or usefulness of any information. The City and County of San Francisco provides this
    information "as is," without warranty of any kind, express or implied, including but not
    limited to warranties of merchantability or fitness for a particular purpose, and assumes no
    responsibility for anyone's use of the information.

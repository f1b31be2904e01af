# Porto Alegre, from the four files of r5r's sample data. README.md says what that supports.
format_version: 1
name: Porto Alegre
units: km
currency: R$

zones:
  file: poa_hexgrid.csv
  id: id
  grid: h3
  count: 20
  underserved:  # an assumption, as the files have no incomes: the south and south-east
    zones: [Z12, Z14, Z16, Z17, Z18, Z19, Z20]

demand:
  land_use:
    file: poa_hexgrid.csv
    place: id
    population: population
    jobs: jobs
    mean_trip_km: 5.5  # an assumption
  scale: 0.1  # an assumption: trips an hour for each resident, by all modes
  cell_km: 0.5

streets:
  file: poa_osm.pbf

transit:
  feeds: [poa_eptc.zip, poa_trensurb.zip]
  window: 13:00-15:00  # the bus feed is trimmed to the early afternoon
  max_stations: 100
  cost_per_km: 7  # an assumption
  groups:
    rail: {routes: [LINHA1]}
    bus: {}

# Money is in reais. All but the fare is assumed.
defaults:
  travellers:
    # The paper's weights are for a dollar. These take R$2.50 to buy as much.
    classes: {low: {money: 1.2}, medium: {money: 0.6}, high: {money: 0.3}}
  platform:
    speed_kmh: 25
    vehicle_cost_per_hour: 50
  transit:
    base_fare: 4.80  # the flat bus fare, here charged on the railway too
    fixed: true  # the agency keeps this fare and the feeds' timetables

cautions:
  - "The underserved zones are assumed. Nothing here is calibrated to Porto Alegre."

credits:
  - "Zones and demand: computed from the population and jobs in r5r's sample data (Ipea)."
  - "Transit: computed from the feeds of EPTC and Trensurb (2019), as trimmed by r5r."
  - "Streets: © OpenStreetMap contributors, under the Open Database License."

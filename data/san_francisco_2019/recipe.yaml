# San Francisco on a weekday of 2019, from 07:00 to 19:00. README.md lists the source files.
#   python data/san_francisco_2019/prepare.py SOURCES WORK
#   fairfleet city build data/san_francisco_2019/recipe.yaml --sources WORK --out data/san_francisco_2019
format_version: 1
name: San Francisco (2019)
# An assumption: twelve hours hold 80% of a weekday's trips, so a weekday is 15 of them, and a year
# has 250 weekdays. Weekends and holidays are left out.
hours_per_year: 3750

zones:  # ConnectSF's districts, each split into its Equity Priority Communities and the rest
  file: tazs.gpkg
  id: zone
  underserved: {where: {priority: "yes"}}

zone_names:
  Bayshore (EPC): Bayshore’s priority area
  Downtown (EPC): Downtown’s priority area
  Mission/Potrero (EPC): Mission/Potrero’s priority area
  N Beach/Chinatown (EPC): N Beach/Chinatown’s priority area
  Outer Mission (EPC): Outer Mission’s priority area
  Richmond (EPC): Richmond’s priority area
  SoMa (EPC): SoMa’s priority area
  Sunset (EPC): Sunset’s priority area
  Treasure Island (EPC): Treasure Island’s priority area
  Western Market (EPC): Western Market’s priority area

demand:
  od:  # a weekday's trips by all modes
    file: trips.parquet
    areas: {file: tazs.gpkg, id: taz}
    hours: 12
  scale: 0.8  # an assumption: the share of a day's trips that start from 07:00 to 19:00

transit:
  feeds: [{file: muni_all_gtfs.zip, name: muni}, bart.zip]
  date: 2019-05-08
  window: 07:00-19:00
  max_stations: 250
  groups:  # dollars a revenue mile, from the National Transit Database (2022)
    metro: {routes: [J, KT, L, M, N], cost_per_mile: 47}
    streetcar_and_cable: {routes: [E, F, PM, PH, C], cost_per_mile: 133}  # the streetcars' cost
    trolleybus:
      routes: [muni:1, muni:3, muni:5, muni:6, muni:14, muni:21, muni:22, muni:24, muni:30,
               muni:31, muni:33, muni:41, muni:45, muni:49]
      cost_per_mile: 44.8
    bart: {routes: [bart:id:01, bart:id:05, bart:id:07, bart:id:11], cost_per_mile: 47}  # the metro's
    bus: {cost_per_mile: 33.6}

income:
  table:
    file: acs_block_groups.csv
    where: {county: "075"}
    id: [state, county, tract, block group]
    areas: {file: block_groups.geojson, id: GEOID}
    classes:  # households by income, cut where the travel survey cuts: at $35,000 and $100,000
      low: [B19001_002E, B19001_003E, B19001_004E, B19001_005E, B19001_006E, B19001_007E]
      medium: [B19001_008E, B19001_009E, B19001_010E, B19001_011E, B19001_012E, B19001_013E]
      high: [B19001_014E, B19001_015E, B19001_016E, B19001_017E]
    residents: B11002_001E  # people in households

no_car:
  file: equity_priority_tracts.csv
  where: {county_fip: "75"}
  id: geoid
  areas: {file: tracts.gpkg, id: tract}
  without: pop_zvhhs  # households, despite its name
  total: tot_hh
  # PUMS 2024, matched by rank: under $50,000; up to $100,000 with half of the next band; the rest.
  seed:
    low: {households: 0.591, people: 0.510}
    medium: {households: 0.328, people: 0.260}
    high: {households: 0.202, people: 0.153}

parking:  # prepare.py has the assumptions about stays
  file: parking.gpkg

# What a scenario takes for this city unless it says otherwise.
defaults:
  travellers:  # from `fairfleet calibrate scenarios/san_francisco_market.yaml`
    party_size: 1.7  # SFCTA takes 290,000 people for 170,000 rides
    classes:
      low: {wait: 0.3931, ride: 0.3, money: 1.8, walk: 0.6}
      medium: {wait: 0.3931, ride: 0.3, money: 1.241, walk: 0.6}
      high: {wait: 0.3931, ride: 0.3, money: 0.8571, walk: 0.6}
    ride_scale: 0.08523
    mode_scale: 0.1782
    platform_scale: 0.7672
    ride_density_gain: 17.89
    mode_constants:
      low: {av: 25.88, transit: -17.47, av_transit: 60.81, transit_av: 60.81, av_transit_av: 139.1}
      medium: {av: 15.46, transit: -11.21, av_transit: 56.65, transit_av: 56.65, av_transit_av: 124.5}
      high: {av: 9.5, transit: -10.2, av_transit: 51.7, transit_av: 51.7, av_transit_av: 113.6}
    outside_modes:
      constants:
        low: {walk: 4.43, bike: 16.19}
        medium: {walk: 4.43, bike: 16.19}
        high: {walk: 4.43, bike: 16.19}
      no_car: {drive: 17.96, av: -12.88, transit: -3.87}
      walk_factor: 0.3425
      bike_factor: 1.593
      short_transit_cost: 23.96
      short_ride_cost: 36.2
  platform:
    speed_mph: 12.75  # cars on arterials, the mean of the two peaks
  transit:
    base_fare: 2.5  # an assumption: an adult's single fare, for every rider
    chosen_fare: flat
    transfer_penalty_min: 15.5  # the middle of the 13 to 18 that Jara-Díaz et al. (2022) advise
    budget_per_hour: 80700  # the timetable's cost less the modelled fares of 2019

cautions:
  - >-
    Trips are ConnectSF's modelled ones of 2015, within the city only. Commuters from outside are
    missing, and with them most of BART's riders.
  - >-
    Muni's timetable is an unofficial reconstruction with no short turns, and costs are those of
    2022. One agency stands for Muni and for BART within the city.

credits:
  - "Trips and zones: computed from ConnectSF and the traffic analysis zones of the San Francisco County Transportation Authority."
  - "Underserved zones: Metropolitan Transportation Commission, Equity Priority Communities."
  - "Household incomes and residents: US Census Bureau, American Community Survey 2013–2017."
  - "Households with no car: American Community Survey, by tract for 2018 through the Metropolitan Transportation Commission, and by income for 2024 as tabulated in kakduman/sf-trace."
  - "Parking: computed from the inputs of the Metropolitan Transportation Commission's Travel Model One."
  - "Transit: computed from SFMTA data (2019 and 2020), assembled into an unofficial feed, and from BART's feed."
  - "Mode constants: fitted to SFMTA's Travel Decision Survey (2017 and 2019), as tabulated in kakduman/sf-trace."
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

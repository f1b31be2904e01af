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
  cautions:
    - >-
      The mode constants were fitted to a survey's shares, at assumed ride-hailing fares and waits.
      No response to a price was observed.
    - >-
      For 2019 the model gives 77% more ride-hailing pickups than were counted in 2017, and several
      times too many in the outer zones.
  travellers:
    mode_constants:  # from `fairfleet calibrate scenarios/san_francisco_today.yaml`
      low: {av: 18.38, transit: 9.21, av_transit: 27.58, transit_av: 27.58, av_transit_av: 45.96}
      medium: {av: 23.44, transit: 11.11, av_transit: 34.54, transit_av: 34.54, av_transit_av: 57.98}
      high: {av: 15.30, transit: -7.43, av_transit: 7.85, transit_av: 7.85, av_transit_av: 23.15}
  platform:
    speed_mph: 12.75  # cars on arterials, the mean of the two peaks
    # The paper's wait grows with area, and these zones differ fiftyfold. Here it depends on idle
    # vehicles per square mile, and is the paper's in a zone of 2.2 square miles.
    matching: {area_exponent: 0.5, scale: 11.7}
  transit:
    base_fare: 2.5  # an assumption: an adult's single fare, for every rider
    chosen_fare: flat
    transfer_penalty_min: 15.5  # the middle of the 13 to 18 that Jara-Díaz et al. (2022) advise
    budget_per_hour: 78850  # the timetable's cost less the modelled fares of 2019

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

# Written by `fairfleet city build`. To change it, edit the recipe and build again.
format_version: 1
name: San Francisco (2019)
credits:
- 'Trips and zones: computed from ConnectSF and the traffic analysis zones of the San Francisco County
  Transportation Authority.'
- 'Underserved zones: Metropolitan Transportation Commission, Equity Priority Communities.'
- 'Household incomes and residents: US Census Bureau, American Community Survey 2013–2017.'
- 'Households with no car: American Community Survey, by tract for 2018 through the Metropolitan Transportation
  Commission, and by income for 2024 as tabulated in kakduman/sf-trace.'
- 'Parking: computed from the inputs of the Metropolitan Transportation Commission''s Travel Model One.'
- 'Transit: computed from SFMTA data (2019 and 2020), assembled into an unofficial feed, and from BART''s
  feed.'
- 'Mode constants: fitted to SFMTA''s Travel Decision Survey (2017 and 2019), as tabulated in kakduman/sf-trace.'
- Reproduced with permission granted by the City and County of San Francisco. The information has been
  provided by means of a nonexclusive, limited, and revocable license granted by the City and County of
  San Francisco.
- The City and County of San Francisco does not guarantee the accuracy, adequacy, completeness or usefulness
  of any information. The City and County of San Francisco provides this information "as is," without
  warranty of any kind, express or implied, including but not limited to warranties of merchantability
  or fitness for a particular purpose, and assumes no responsibility for anyone's use of the information.
cautions:
- Trips are ConnectSF's modelled ones of 2015, within the city only. Commuters from outside are missing,
  and with them most of BART's riders.
- Muni's timetable is an unofficial reconstruction with no short turns, and costs are those of 2022. One
  agency stands for Muni and for BART within the city.
hours_per_year: 3750.0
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
grid_angle_deg: 0.0
defaults:
  travellers:
    mode_scale: 0.1782
    ride_scale: 0.08523
    platform_scale: 0.7672
    ride_density_gain: 17.89
    party_size: 1.7
    classes:
      low:
        wait: 0.3931
        ride: 0.3
        money: 1.8
        walk: 0.6
        outside: 1.5
      medium:
        wait: 0.3931
        ride: 0.3
        money: 1.241
        walk: 0.6
        outside: 1.25
      high:
        wait: 0.3931
        ride: 0.3
        money: 0.8571
        walk: 0.6
        outside: 1.0
    mode_constants:
      low:
        av: 25.88
        transit: -17.47
        av_transit: 60.81
        transit_av: 60.81
        av_transit_av: 139.1
      medium:
        av: 15.46
        transit: -11.21
        av_transit: 56.65
        transit_av: 56.65
        av_transit_av: 124.5
      high:
        av: 9.5
        transit: -10.2
        av_transit: 51.7
        transit_av: 51.7
        av_transit_av: 113.6
    outside_modes:
      constants:
        low:
          walk: 4.43
          bike: 16.19
        medium:
          walk: 4.43
          bike: 16.19
        high:
          walk: 4.43
          bike: 16.19
      no_car:
        drive: 17.96
        av: -12.88
        transit: -3.87
      walk_factor: 0.3425
      bike_factor: 1.593
      short_transit_cost: 23.96
      short_ride_cost: 36.2
  platform:
    speed_mph: 12.75
  transit:
    budget_per_hour: 80700.0
    transfer_penalty_min: 15.5
    chosen_fare: flat
    base_fare: 2.5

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
grid_angle_deg: 0.0
defaults:
  travellers:
    mode_constants:
      low:
        av: 18.38
        transit: 9.21
        av_transit: 27.58
        transit_av: 27.58
        av_transit_av: 45.96
      medium:
        av: 23.44
        transit: 11.11
        av_transit: 34.54
        transit_av: 34.54
        av_transit_av: 57.98
      high:
        av: 15.3
        transit: -7.43
        av_transit: 7.85
        transit_av: 7.85
        av_transit_av: 23.15
  platform:
    speed_mph: 12.75
    matching:
      scale: 11.7
      area_exponent: 0.5
  transit:
    budget_per_hour: 78850.0
    transfer_penalty_min: 15.5
    chosen_fare: flat
    base_fare: 2.5
  cautions:
  - The mode constants were fitted to a survey's shares, at assumed ride-hailing fares and waits. No response
    to a price was observed.
  - For 2019 the model gives 77% more ride-hailing pickups than were counted in 2017, and several times
    too many in the outer zones.

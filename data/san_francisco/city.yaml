# Written by `fairfleet city build`. To change it, edit the recipe and build again.
format_version: 1
name: San Francisco
credits:
- 'Trip ends and their zones: San Francisco County Transportation Authority, TNCs Today (2017).'
- 'Zip codes: probably DataSF, through deck.gl-data (MIT). Street centrelines: DataSF (2014).'
- 'Transit: computed from SFMTA data (2019 and 2020), assembled into an unofficial feed.'
- Reproduced with permission granted by the City and County of San Francisco. The information has been
  provided by means of a nonexclusive, limited, and revocable license granted by the City and County of
  San Francisco.
- The City and County of San Francisco does not guarantee the accuracy, adequacy, completeness or usefulness
  of any information. The City and County of San Francisco provides this information "as is," without
  warranty of any kind, express or implied, including but not limited to warranties of merchantability
  or fitness for a particular purpose, and assumes no responsibility for anyone's use of the information.
cautions:
- The zones' income shares are the paper's assumption, and the census contradicts them.
- With these values the model misses the paper's eight calibration figures by 20% on average, and the
  transit fare by 62%.
- The trip matrix is little better than pairing trip ends at random.
- Who travels where is modelled from counts of trip ends, not observed.
zone_names:
  '94102': Civic Center
  '94103': SoMa
  '94107': Potrero Hill
  '94109': Polk Gulch
  '94110': Mission
  '94111': Financial District
  '94112': Excelsior
  '94114': Castro
  '94115': Pacific Heights
  '94116': Parkside
  '94117': Haight
  '94118': Inner Richmond
  '94121': Outer Richmond
  '94122': Sunset
  '94124': Bayview
  '94131': Twin Peaks
  '94132': Lake Merced
  '94133': North Beach
grid_angle_deg: -4.8
defaults:
  travellers:
    demand_scale: 0.596
    outside_cost_per_mile: 6.44
    outside_underserved_factor: 1.5
  platform:
    matching:
      law: cobb_douglas
  transit:
    cost_scale:
      high: 0.811
      low: 0.467
  welfare:
    external_cost_per_mile: 0.0
  alternatives:
    census incomes:
      city: san_francisco_census
    the published switches:
      city: san_francisco_coarse
      transit.waiting: per_link
      travellers.station_composite: sum
      travellers.outside_cost_per_mile: 5.6
      travellers.demand_scale: 0.5559
      travellers.mode_scale: 0.0806
      transit.budget_per_hour: 3633
      transit.cost_scale:
        high: 0.7257
        low: 0.7094
    the ideal fleet:
      platform.matching:
        scale: 1.27
        area_exponent: 0.36
        elasticity: 0.21

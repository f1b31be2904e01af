# Written by `fairfleet city build`. To change it, edit the recipe and build again.
format_version: 1
name: San Francisco (coarse network)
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
grid_angle_deg: -4.8
defaults:
  travellers:
    demand_scale: 0.68
    outside_cost_per_mile: 5.6
  transit:
    cost_scale:
      high: 1.0
      low: 1.0

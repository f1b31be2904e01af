# San Francisco with class shares from the census, in place of the paper's assumed ones.
# All else is as in ../san_francisco. scenarios/calibrate.yaml gives the four fitted defaults.
extends: ../san_francisco/recipe.yaml
name: San Francisco (census incomes)

income:
  table:
    file: san_francisco/acs_block_groups.csv
    where: {county: "075"}
    id: [state, county, tract, block group]  # joined, they spell the GEOID
    areas: {file: san_francisco/block_groups.geojson, id: GEOID}
    classes:  # households by income: under $50,000, up to $150,000, and above
      low: [B19001_002E, B19001_003E, B19001_004E, B19001_005E, B19001_006E, B19001_007E,
            B19001_008E, B19001_009E, B19001_010E]
      medium: [B19001_011E, B19001_012E, B19001_013E, B19001_014E, B19001_015E]
      high: [B19001_016E, B19001_017E]

defaults:
  travellers:
    demand_scale: 0.662
    outside_cost_per_mile: 5.94
  transit:
    cost_scale:
      high: 0.774
      low: 0.428
  alternatives:
    census incomes: null
    the published switches: null  # they were calibrated with the paper's income shares

cautions:
  - "With these values the model misses the paper's eight calibration figures by 22% on average, and the transit fare by 68%."
  - "The trip matrix is little better than pairing trip ends at random."

credits:
  - "Household incomes: US Census Bureau, American Community Survey 2013–2017."

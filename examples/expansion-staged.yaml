# When to build each of 18 lines over four five-year periods, while three coal units retire and nine plants may be built.
# It follows Chen, "Applications of optimization under uncertainty methods on power system planning problems", 2016,
# chapter 3, on the synthetic 200-bus Illinois grid. docs/studies/expansion-staged.md says what was chosen here.
study: expansion-staged
grid: {source: case_illinois200}
candidates: expansion-staged/candidates.csv
generators: expansion-staged/generators.csv
load:
  blocks:
    - {level: 1.0, hours: 1760, capacity_factors: {wind: 0.35, solar: 0.6}}
    - {level: 0.7, hours: 7000, capacity_factors: {wind: 0.45, solar: 0.2}}
  shed_price: 2000
periods: {count: 4, years: 5, discount_rate: 0.1, load_growth: 0.015}
futures:
  retiring: [gen 22, gen 25, gen 26]
  new_generators: expansion-staged/new-generators.csv
  built_by_end: 0.7
  pace: 0.6
  capacity_kept: 0.95
  renewable_share: 0.2
# The chapter's four cases:
# sweep: {cost_factors.gas: [2, 1], futures.renewable_share: [0.2, 0.4]}

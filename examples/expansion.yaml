# Which of ten lines to build on the 118-bus grid, under four sets of futures.
# Generators, candidates and sets are from Chen, "Applications of optimization under uncertainty methods on power
# system planning problems", 2016, chapter 2. docs/studies/expansion.md lists what it leaves out and what stands here.
study: expansion
grid: {source: case118, unrated_mw: 500}
candidates: expansion/candidates.csv
generators: expansion/generators.csv
load:
  by_bus: expansion/loads.csv
  blocks:
    - {level: 1.0, hours: 260, capacity_factors: {wind: 0.45}}
    - {level: 0.85, hours: 2500, capacity_factors: {wind: 0.4}}
    - {level: 0.7, hours: 3500, capacity_factors: {wind: 0.35}}
    - {level: 0.55, hours: 2500, capacity_factors: {wind: 0.45}}
  shed_price: 2000
horizon: {years: 20, discount_rate: 0.1}
sets:
  U1:
    demand: {each: [0.95, 1.05]}
    capacity: &narrow
      plants:
        - {bus: 25, change_mw: [2000, 3000]}
        - {bus: 31, change_mw: [150, 400]}
        - {bus: 32, change_mw: [-160, -80]}
        - {bus: 36, change_mw: [800, 1500]}
        - {bus: 49, change_mw: [1200, 2000]}
        - {bus: 61, change_mw: [-200, -70]}
        - {bus: 65, change_mw: [-800, -600]}
        - {bus: 66, change_mw: [-150, -100]}
        - {bus: 76, change_mw: [80, 100]}
        - {bus: 85, change_mw: [150, 200]}
        - {bus: 87, change_mw: [1300, 2500]}
        - {bus: 89, change_mw: [100, 150]}
        - {bus: 92, change_mw: [200, 250]}
        - {bus: 99, change_mw: [-150, -80]}
        - {bus: 113, change_mw: [200, 300]}
      total_mw: [6000, 8500]
  U2:
    demand: {each: [0.85, 1.15]}
    capacity: *narrow
  U3:
    demand: {each: [0.95, 1.05]}
    capacity: &wide
      plants:
        - {bus: 25, change_mw: [1500, 3750]}
        - {bus: 31, change_mw: [112.5, 500]}
        - {bus: 32, change_mw: [-280, -20]}
        - {bus: 36, change_mw: [600, 1875]}
        - {bus: 49, change_mw: [900, 2500]}
        - {bus: 61, change_mw: [-350, -17.5]}
        - {bus: 65, change_mw: [-1400, -150]}
        - {bus: 66, change_mw: [-262.5, -25]}
        - {bus: 76, change_mw: [60, 125]}
        - {bus: 85, change_mw: [112.5, 250]}
        - {bus: 87, change_mw: [975, 3125]}
        - {bus: 89, change_mw: [75, 187.5]}
        - {bus: 92, change_mw: [150, 312.5]}
        - {bus: 99, change_mw: [-262.5, -20]}
        - {bus: 113, change_mw: [150, 375]}
      total_mw: [4500, 9775]
  U4:
    demand: {each: [0.85, 1.15]}
    capacity: *wide
sweep: {futures: [U1, U2, U3, U4]}

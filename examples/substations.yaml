# A storm that can take substations, units and shared towers as well as lines: gridward run examples/substations.yaml
format: 1
study: harden
grid: {source: case24_ieee_rts}
wind:
  farms:
    - {bus: 10, capacity_mw: 115}
    - {bus: 15, capacity_mw: 115}
    - {bus: 20, capacity_mw: 115}
threat:
  outages: 3
  generators: true
  substations: substations.csv # joins buses 3 and 24, and 9 to 12, which transformers link
  towers:
    - [15-21, 15-21#2]
    - [18-21, 18-21#2]
    - [19-20, 19-20#2]
    - [20-23, 20-23#2]
    - [17-22, 21-22]
  weights: {substations: 2} # so one substation and one more outage, or three others
hardening:
  cost: 300000
  generator_cost: 400000
  substation_cost: substations.csv
compare: [worst_attack, unhardened]
evaluation: {samples: 1000}
sweep:
  threat.radius: [0.4, 1.2] # this case's map is a sketch 4 by 7 in size; with real coordinates use radius_km

format: 1
study: harden
grid: {source: data/grid-tables, rating: emergency}
load:
  blocks: [{level: 1.0, hours: 4}]
wind:
  farms:
    - {bus: Ridge, capacity_mw: 90, mean_mw: 35}
ambiguity: {bins: 3, radius_mw: 10}
threat: {outages: 2}
hardening: {cost: data/hardening-costs.csv}
compare: [unhardened]
evaluation: {samples: 200}
sweep:
  load.shed_price: [1000, 10000]

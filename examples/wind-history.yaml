# How the length of the wind history changes the cost.
# After Bagheri, Zhao, Qiu and Wang, 2019, whose costs are unpublished; see docs/wind-experiments.md.
format: 1
study: harden
grid: {source: case24_ieee_rts}
wind:
  farms:
    - {bus: 10, capacity_mw: 115}
    - {bus: 15, capacity_mw: 115}
    - {bus: 20, capacity_mw: 115}
ambiguity: {bins: 5, confidence: 0.99, rule: paper}
hardening: {cost: 2000000} # our choice
compare: []
evaluation: {samples: 500}
explain: false
sweep:
  threat.outages: [3, 5]
  wind.history.samples: [50, 100, 500, 1000, 5000, 10000]

# How the confidence level changes the cost.
# After Bagheri, Zhao, Qiu and Wang, 2019, whose costs are unpublished; see docs/wind-experiments.md.
format: 1
study: harden
grid: {source: case24_ieee_rts}
wind:
  farms:
    - {bus: 10, capacity_mw: 115}
    - {bus: 15, capacity_mw: 115}
    - {bus: 20, capacity_mw: 115}
  history: {samples: 100, seed: 1}
ambiguity: {bins: 5, rule: paper}
hardening: {cost: 2000000} # our choice
compare: []
evaluation: {samples: 500}
explain: false
sweep:
  threat.outages: [3, 5]
  ambiguity.confidence: [0.5, 0.7, 0.8, 0.9, 0.95, 0.99]

# One to ten branches lost at once, beside the robust plan.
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
ambiguity: {bins: 5, confidence: 0.99, rule: paper}
hardening: {cost: 2000000} # our choice
compare: [robust]
evaluation: {samples: 500}
explain: false
sweep:
  threat.outages: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]

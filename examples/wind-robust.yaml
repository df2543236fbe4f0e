# Against the robust plan, in and out of sample, at three prices of hardening.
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
threat: {outages: 4}
compare: [robust, stochastic, unhardened]
evaluation: {samples: 2000}
sweep:
  hardening.cost: [2000000, 1000000, 500000]

# The default study. docs/study-file.md describes every key.
format: 1
study: harden
grid:
  source: case24_ieee_rts
load:
  blocks:
    - {level: 1.0, hours: 4}
    - {level: 0.8, hours: 12}
    - {level: 0.6, hours: 8}
  shed_price: 1000 # per MWh
wind:
  farms:
    - {bus: 10, capacity_mw: 115}
    - {bus: 15, capacity_mw: 115}
    - {bus: 20, capacity_mw: 115}
  history: {samples: 100, seed: 1}
ambiguity: {bins: 10, confidence: 0.99}
threat: {outages: 3} # the sweep below takes its place
hardening: {cost: 500000} # per branch
compare: [robust, stochastic, unhardened]
evaluation: {samples: 10000, seed: 2}
solver: {gap: 0.0001, time_limit_s: 600}
sweep:
  threat.outages: [1, 2, 3, 4, 5]

# Two to ten branches lost on 118 buses, beside the robust plan.
# After Bagheri, Zhao, Qiu and Wang, 2019, whose costs are unpublished; see docs/wind-experiments.md.
format: 1
study: harden
# This case has only placeholder ratings, so flows are unlimited and load is shed only in islands.
grid: {source: case118}
wind:
  farms:
    - {bus: 20, capacity_mw: 200}
    - {bus: 40, capacity_mw: 200}
    - {bus: 60, capacity_mw: 200}
    - {bus: 80, capacity_mw: 200}
    - {bus: 100, capacity_mw: 200}
  history: {samples: 100, seed: 1}
ambiguity: {bins: 5, confidence: 0.99, rule: paper}
hardening: {cost: 500000} # our choice
compare: [robust]
evaluation: {samples: 500}
explain: false
sweep:
  threat.outages: [2, 3, 4, 5, 6, 7, 8, 9, 10]

# A study on a planner's own tables: gridward run examples/own-grid.yaml
format: 1
study: harden
grid: {source: grid-tables, rating: emergency}
wind:
  farms:
    - {bus: Ridge, capacity_mw: 90, mean_mw: 35}
    - {bus: Harbour, capacity_mw: 60}
threat: {outages: 2}
hardening: {cost: hardening-costs.csv}
sweep:
  hardening.budget: [500000, 1000000, 2000000]

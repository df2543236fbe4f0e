# yaml-language-server: $schema=study.schema.json
# A study on a planner's own tables: gridward run
format: 1
study: harden
grid: {source: data/grid-tables, rating: emergency}
wind:
  farms:
    - {bus: Ridge, capacity_mw: 90}
    - {bus: Harbour, capacity_mw: 60}
  history: {file: data/wind.csv}
compare: [robust]
evaluation: {samples: 100}
threat: {outages: 2}
hardening: {cost: data/hardening-costs.csv}
sweep:
  hardening.budget: [1000000]

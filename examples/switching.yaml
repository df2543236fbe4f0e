# What it is worth to open lines after the outage: gridward run examples/switching.yaml
format: 1
study: harden
grid: {source: case39}
wind:
  farms:
    - {bus: 4, capacity_mw: 150}
    - {bus: 18, capacity_mw: 150}
threat: {outages: 2}
hardening:
  cost: 500000
  serve: 0.975 # also find the cheapest plan that keeps 97.5% of the energy served
compare: [worst_attack, greedy, unhardened]
evaluation: {samples: 500}
sweep:
  switching.switches: [0, 2] # any branch may be opened; switching.switchable would name some

# Which lines of a coastal grid to rebuild or bury against hurricanes, and what that is worth a year.
# Everything here is made up: the grid, the prices, and 120 years of tracks, which storm/make_tracks.py writes.
format: 1
study: storm
grid: {source: storm/grid}
hazard: {tracks: storm/made-up-tracks.txt}
load: {level: 0.8, shed_price: 10000}
hardening:
  measures:
    - {name: rebuild, kind: line, cost_per_km: 600000, strength: 1.3}
    - {name: underground, kind: line, cost_per_km: 2500000, failure_factor: 0, years: 50}
  budget_by_year: [60000000, 60000000, 60000000]
repair:
  crews: 20
  towers: {hours: 72, cost: 250000}
economics: {currency: USD, discount_rate: 0.07, years: 40}
aversion: {weight: 0.1, return_years: 50}
plans:
  along the coast: [Saltmarsh-Harbour (rebuild), Harbour-Refinery (rebuild), Refinery-Bay City (rebuild)]
scenarios: {samples: 200}
evaluation: {samples: 600}
# For a warmer climate, or another budget:
# sweep: {hazard.intensity: [1.0, 1.05, 1.1]}

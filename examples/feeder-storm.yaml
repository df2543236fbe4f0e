# Which poles and conductors of the 33-bus feeder to upgrade before a hurricane, as in chapter 4 of Chen (2016),
# "Applications of optimization under uncertainty methods on power system planning problems".
# The chapter gives the generators' sites, the costs, the budget, the repair times and the decay of the wind.
# It prints none of the values marked "ours". pandapower numbers the buses from 0, and the chapter from 1.
format: 1
study: feeder-storm
grid: {source: case33bw}
generators:
  sites: [6, 9, 12, 18, 22, 25, 29]
  capacity_kw: 300                    # ours
threat:
  hours: 24
  landfall_wind_m_s: 50               # ours, as are the default fragility curves
  total_length_km: 20                 # ours: upgrading everything then costs 11.3 million
  load_levels:                        # ours: a day that begins at midnight
    [0.65, 0.6, 0.6, 0.6, 0.6, 0.65, 0.75, 0.85, 0.9, 0.9, 0.9, 0.9,
     0.9, 0.9, 0.9, 0.9, 0.95, 1.0, 1.0, 1.0, 0.95, 0.9, 0.8, 0.7]
hardening:
  budget: 7000000
  pole_cost: 6000
  conductor_cost_per_km: 434960       # 700,000 a mile
  both_cost_per_km: 565448            # 910,000 a mile
scenarios: {samples: 100, seed: 1}
hurricane:                            # the worst case, for comparison
  zones:
    - [8-9, 9-10, 10-11, 11-12, 12-13, 13-14, 14-15, 15-16, 16-17, 31-32]
    - [4-5, 5-6, 6-7, 7-8, 5-25, 25-26, 26-27, 27-28, 28-29, 29-30, 30-31]
    - [0-1, 1-2, 2-3, 3-4, 1-18, 18-19, 19-20, 20-21, 2-22, 22-23, 23-24]
  failures: [2, 2, 1]
# For a table like the chapter's 4.2:
# sweep: {hardening.budget: [5000000, 7000000, 9000000, 11000000]}

# Which lines of the 33-bus feeder to harden against the worst hurricane, as in Table I of Yuan et al. (2016),
# "Robust Optimization-Based Resilient Distribution Network Planning Against Natural Disasters".
# pandapower numbers the buses from 0, and the paper from 1: its line 1-2 is 0-1 here.
format: 1
study: feeder-hurricane
grid: {source: case33bw}
generators:
  sites: [6, 11, 26]
  capacity_kw: 10000
  feed: downstream                    # as in the paper; by default a generator feeds its whole island
threat:
  zones:                              # the paper's text places some lines; the rest are ours, by geography
    - [8-9, 9-10, 10-11, 11-12, 12-13, 13-14, 14-15, 15-16, 16-17, 31-32]
    - [4-5, 5-6, 6-7, 7-8, 5-25, 25-26, 26-27, 27-28, 28-29, 29-30, 30-31]
    - [0-1, 1-2, 2-3, 3-4, 1-18, 18-19, 19-20, 20-21, 2-22, 22-23, 23-24]
  failures: 1
storm: {total_length_km: 20}          # also try each plan on sampled storms, as in feeder-storm.yaml
evaluation: {samples: 500}
sweep: {hardening.max_branches: [0, 1, 2, 3, 4, 5, 6]}

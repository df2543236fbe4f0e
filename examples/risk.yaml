# How risky are these plans? gridward run examples/risk.yaml
format: 1
study: risk
grid: {source: case24_ieee_rts}
plans:
  worst pair: [11-14]
  worst triples: [16-19, 16-17]
  five lines: risk-plan.csv
  # optimised: {file: ../reports/results.json, method: ambiguous, point: {threat.outages: 3}}
threat: {outages: 3}
reference: {probability: 0.005}     # or `rates`, a table by branch; or `log`, a table of past outages
ambiguity: {radius: 0.005, box: 0.001, outages: 3}   # without `outages`, probability may move to the loss of every branch
cvar: {level: 0.95}

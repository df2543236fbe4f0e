# Which units of the 24-bus case to commit for tomorrow, with four wind farms and 80 days of forecast errors.
# The farms, their forecasts and the errors are synthetic.
format: 1
study: commitment
grid: {source: case24_ieee_rts}
units: commitment/units.csv
load:
  profile: [0.67, 0.63, 0.60, 0.59, 0.59, 0.60, 0.74, 0.86, 0.95, 0.96, 0.96, 0.95,
            0.95, 0.95, 0.93, 0.94, 0.99, 1.00, 1.00, 0.96, 0.91, 0.83, 0.73, 0.63]
  errors: {file: commitment/errors.csv, columns: [load], unit: MW}
  shed_price: 1000
wind:
  farms:
    - {bus: 17, capacity_mw: 200, column: north,
       forecast_mw: [150, 155, 160, 160, 155, 150, 140, 130, 120, 110, 100, 95, 90, 90, 95, 100, 105, 110, 120, 130, 135, 140, 145, 150]}
    - {bus: 20, capacity_mw: 200, column: east,
       forecast_mw: [120, 120, 125, 130, 135, 140, 140, 135, 130, 120, 110, 100, 95, 90, 85, 85, 90, 95, 100, 105, 110, 115, 120, 120]}
    - {bus: 8, capacity_mw: 200, column: south,
       forecast_mw: [80, 80, 85, 85, 90, 95, 100, 110, 120, 130, 135, 140, 140, 135, 130, 120, 110, 100, 95, 90, 85, 80, 80, 80]}
    - {bus: 3, capacity_mw: 200, column: west,
       forecast_mw: [100, 105, 110, 110, 110, 105, 100, 95, 90, 90, 90, 95, 100, 110, 120, 125, 130, 130, 125, 120, 115, 110, 105, 100]}
  errors: {file: commitment/errors.csv, unit: MW}
uncertainty: {coverage: 0.9}
reserves: {load_share: 0.03, wind_share: 0.05}
solver: {gap: 0.01}
sweep: {uncertainty.budget: [1, 2, 3]}

"""The two-stage robust model of Yuan et al. (2016). Equation numbers are docs/studies/feeder-hurricane.md's."""

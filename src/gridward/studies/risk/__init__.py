"""How risky a given plan is. docs/studies/risk.md numbers the equations."""

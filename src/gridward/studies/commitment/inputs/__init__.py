"""From the study file and its tables to what the optimiser takes."""

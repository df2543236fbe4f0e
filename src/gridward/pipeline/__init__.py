"""The study file, its stages, and their place in Snakemake, DVC and MLflow."""

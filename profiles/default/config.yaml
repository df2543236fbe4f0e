# Options for plain snakemake in this folder. With them a killed run goes on without --unlock.
nolock: true # Gridward holds a lock of its own, which dies with its holder
rerun-incomplete: true

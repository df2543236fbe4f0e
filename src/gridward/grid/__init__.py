"""A power grid as checked, frozen tables in MW, with its topology, PTDF and LODF."""

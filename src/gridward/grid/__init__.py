"""A power grid as checked, frozen tables in MW, and the readers that make one."""

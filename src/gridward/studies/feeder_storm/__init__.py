"""Which poles and conductors to upgrade so that sampled storms cost least on average."""

"""The recourse problems: how the operator redispatches, sheds and switches after an outage."""

"""Words that every format shares: what marks a wind or solar unit, and the notes on what is left out."""

import re

DC_LINES = "DC lines, counted as out of service, which can only overstate shed"
STORAGE = "storage, counted as neither load nor supply"
STORAGE_AS_UNIT = "storage listed among the generators, which may give its maximum"

# W1 to W4, WT and WS are wind turbines among MATPOWER's unit types; WP is pandapower's wind park.
_WEATHER_DRIVEN = re.compile(
    r"(?<![a-z])(?:(?:on|off)?wind(?:farm|park|power|turbine)?|solar|photovoltaic|(?:rt)?pv)(?![a-z])"
    r"|^(?:w[1-4pst]|csp)$"
)


def is_weather_driven(*descriptions: str) -> bool:
    """Whether a unit's fuel or type marks it as wind or solar."""
    return any(_WEATHER_DRIVEN.search(text.strip().lower()) for text in descriptions)


def is_storage(*descriptions: str) -> bool:
    return any(re.search(r"storage|battery|^b?ess$", text.lower()) for text in descriptions)

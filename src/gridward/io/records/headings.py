"""What a heading says: the part of the time that its column holds, or the unit of its numbers."""

import re
import unicodedata
from collections.abc import Sequence

from gridward.errors import InputError, listing, nearest_hint
from gridward.io.table import plain

MW_PER = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}
MWH_PER = {"Wh": 1e-6, "kWh": 1e-3, "MWh": 1.0, "GWh": 1e3}
SHARE_PER = {"capacity_factor": 1.0, "percent": 0.01}
METRES_A_SECOND_PER = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
OTHER = "other"  # a temperature, a price or the like

_ROLES = {
    "year": "year yr yyyy jahr année annee año ano",
    "month": "month mo mm monat mois mes",
    "day": "day dy dd tag jour día dia dayofmonth",
    "hour": "hour hours hr hh h he hourending hourend hrend hourbeginning hourofday hourofyear "
    "stunde heure hora",
    "minute": "minute minutes min",
    "second": "second seconds sec",
    "period": "period settlementperiod tradingperiod interval halfhour quarterhour periode",
    "time": "time times date dates datetime timestamp t ts datum zeit uhrzeit zeitstempel fecha snapshot "
    "snapshots mtu epoch unixtime settlementdate hhmm utc",
    "counter": "index idx row n no nr step timestep sample scenario unnamed0 obs observation",
    "calendar": "week weekday dayofweek dow doy dayofyear quarter season dst dstflag timezone holiday",
    "name": "name farm windfarm site plant station bus node generator turbine asset park windpark id duid "
    "farmid farmname siteid sitename plantid plantname busid busname turbineid variable series",
    "group": "zone region area unit type technology country",
    "remark": "note notes comment comments remark remarks flag status quality source",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
TIME_ROLES = frozenset(_ROLES) - {"name", "group", "remark"}

_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_RATING = re.compile(r"[(\[,:] ?[\d.,]+ ?[kmg]wp?\b|\b[\d.,]+[kmg]wp?\b")  # "Farm A (150 MW)"
_OTHER_QUANTITY = re.compile(
    r"\b(?:temp|temperature|temperatur|pressure|humidity|direction|density|precipitation|price|preis|"
    r"latitude|longitude|lat|lon|irradiance|ghi|dni|dhi|voltage|frequency|availability|reactive|"
    r"[km]varh?|hpa|deg|degrees|hz|eur|usd|gbp)\b|°|[€$£]|w ?/ ?m(?:\^?2)|\(pa\)"
)
_SPELLINGS = {
    **{unit: rf"{unit.lower()}(?:e|el|ac)?|{word}watts?" for unit, word in (("kW", "kilo"), ("MW", "mega"))},
    "GW": r"gw|gigawatts?",
    "kWh": r"kw ?h|kilowatt[ -]?hours?",
    "MWh": r"mw ?h|megawatt[ -]?hours?",
    "GWh": r"gwh",
    "Wh": r"(?<=[(\[])wh|(?<=in )wh|^wh$|(?<=energy )wh",
    "W": r"(?<=[(\[])w(?=[)\]])|(?<=in )w$|(?<=power )w$|watts?",
    "m/s": r"m ?/ ?s(?:ec)?|m ?s\^?-1|mps|(?<=speed )m ?s",
    "km/h": r"km ?/ ?h|kph|kmh",
    "mph": r"mph",
    "knots": r"knots?|kts",
    "capacity_factor": r"capacity ?factors?|load ?factors?|cf|p\.? ?u\.?|per[ -]unit",
    "percent": r"per ?cent|pct",
}
_UNITS = {unit: re.compile(rf"(?<![^\W\d])(?:{words})(?!\w)") for unit, words in _SPELLINGS.items()}


def _words(heading: str) -> str:
    heading = re.sub(
        r"(?<=[a-z]{2})(?=(?:MW|GW|kW|KW)h?$)", " ", unicodedata.normalize("NFKC", heading[:400])
    )
    words = re.sub(r"[\s_]+", " ", heading).lower().strip()
    return re.sub(r"\b([kmg]) (?=wh?\b)", r"\1", words)  # "kW" after a change to snake case


def role_of(heading: str) -> str | None:
    """What a column is for, if its heading is one of the usual words for something other than a value."""
    bare = re.sub(r"\b(?:utc|gmt|local|lst|cet)\b", "", _BRACKETS.sub("", _words(heading)))
    return "counter" if heading == "#" else _ROLE_OF.get(plain(bare)) or _ROLE_OF.get(plain(heading))


def says(heading: str, words: str) -> bool:
    """Whether a heading holds one of these words, given as a regular expression."""
    return bool(re.search(rf"\b(?:{words})\b", _words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading))))


def unit_of(heading: str) -> str | None:
    words = _RATING.sub(" ", _words(heading))
    if _OTHER_QUANTITY.search(words) and not re.search(r"[(\[][kmg]wh?[)\]]", words):
        return OTHER
    if "%" in words and not re.search(r"\d ?%", words):
        return "percent"
    # What stands in brackets outranks the name: "GW Park (kW)".
    for text in (" ".join(_BRACKETS.findall(words)), words):
        found = [(hit.end(), unit) for unit, pattern in _UNITS.items() for hit in pattern.finditer(text)]
        if found:
            return max(found)[1]
    return None


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit and nothing else, as in a row of units under the header."""
    words = _words(cell).strip("()[] ").removeprefix("in ")
    return words in ("%", "w", "c", "°c", "°", "deg", "pa", "hpa", "k") or any(
        pattern.fullmatch(words) for pattern in _UNITS.values()
    )


def unit_in_titles(titles: Sequence[str], heading: str) -> str | None:
    """The unit that the lines above the header give for this column, or the only one they give at all."""
    text = "\n".join(_words(title) for title in titles)
    for phrase in re.findall(rf"(?<!\w){re.escape(_words(heading))} in ([^\s,;]+)", text):
        if unit := unit_of(f"({phrase.rstrip('.')})"):
            return unit
    # A unit after a number is a rating, as is any unit on a line about capacity.
    lines = [
        line for line in text.split("\n") if not re.search(r"capacity(?! factor)|rated|installed|\{", line)
    ]
    clauses = re.split(r"[,;\n]| and ", re.sub(r"\d[\s,;]*[kmg]wh?\b", " ", "\n".join(lines)))
    units = {unit_of(clause) for clause in clauses} - {None, OTHER}
    return units.pop() if len(units) == 1 else None


def find_heading(label: str, headings: Sequence[str], wanted: str, setting: str) -> int:
    """The place of a heading that a user names, forgiving case and spacing; a unique part is enough."""
    words = r"[\W_]*".join(map(re.escape, re.findall(r"[^\W_]+", wanted)))
    whole_words = re.compile(rf"(?<![^\W_]){words}(?![^\W_])", re.IGNORECASE)
    bare = plain(wanted)
    # "Farm 1" is no part of "Farm 12", nor "Farm A" of "Farm Alpha".
    part = len(bare) > 3 and wanted.isalpha()
    for matches in (
        lambda heading: heading == wanted,
        lambda heading: bare and plain(heading) == bare,
        lambda heading: bare and plain(_BRACKETS.sub("", heading)) == bare,
        lambda heading: bare and whole_words.search(heading),
        lambda heading: part and bare in plain(heading),
    ):
        places = [place for place, heading in enumerate(headings) if matches(heading)]
        if len(places) == 1:
            return places[0]
        if places:
            names = quoted([headings[place] for place in places])
            raise InputError(f'{label}: "{setting}" is "{wanted}", which fits {len(places)} columns: {names}')
    hint = nearest_hint(wanted, headings) or f"; it has {quoted(headings)}"
    raise InputError(f'{label}: "{setting}" is "{wanted}", but there is no such column{hint}')


def quoted(names: Sequence[str]) -> str:
    return listing((f'"{name}"' for name in names), most=24)

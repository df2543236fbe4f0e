"""An OpenDSS script and the files it calls, as the commands that define its circuit and no others.

The engine never opens a script itself. So errors have a row, and paths typed on Windows work.
"""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gridward.errors import InputError
from gridward.io.text import read_text

_MOST_FILES = 10_000
_MOST_DEPTH = 50
_VALUE = r"""\"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^]]*]?|\{[^}]*}?|(?:[^\s,=!/]|/(?!/))+"""
_PARAMETER = re.compile(rf"(?:!|//).*|({_VALUE})(?:\s*(=)\s*({_VALUE})?)?")
_PLUG_INS = ("usermodel", "shaftmodel")
_REMEMBERED = ("units", "linetype", "cncables", "tscables")  # the engine cannot say if these were stated


def _words(text: str) -> list[str]:
    return text.split()


# A command may be cut short, and is then the first of these that begins so.
_ON_AN_OBJECT = _words("new edit select enable disable open close batchedit")
_SKIPPED = _words(
    "save show plot dump help quit ? about calcvoltagebases setkvbase buildy get init export fileedit formedit "
    "voltages currents powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses totals totalpowers "
    "summary sample reset makebuslist interpolate visualize closedi addbusmarker clearbusmarkers uuids guids "
    "reprocessbuses relcalc cleanup giscoords puvoltages zsc zsc10 zscrefresh setloadandgenkv"
)
_COMMANDS = [
    *_words("more solve compile set redirect clear clearall buscoords latlongcoords setbusxy var cd"),
    *_ON_AN_OBJECT,
    *_SKIPPED,
]
_OPTIONS = _words(
    "voltagebases defaultbasefrequency basefrequency loadmult earthmodel allocationfactors cfactors datapath"
)
_READ = _words(
    "circuit vsource line linecode linegeometry linespacing wiredata cndata tsdata transformer xfmrcode regcontrol "
    "capacitor reactor load generator swtcontrol fuse recloser relay tcc_curve"
)
_NAMED_ONLY = _words("loadshape growthshape spectrum xycurve")  # what is read may refer to them
_METERS = _words("monitor energymeter sensor tshape priceshape")
_LEFT_OUT = _words(
    "pvsystem storage windgen isource fault indmach012 capcontrol invcontrol expcontrol storagecontroller "
    "gendispatcher dynamicexp"
)


class Parameter(NamedTuple):
    key: str  # in lower case; empty if the value goes by its position
    value: str

    @property
    def bare(self) -> str:
        return self.value.strip("\"'()[]{} ")

    def __str__(self) -> str:
        return f"{self.key}={self.value}" if self.key else self.value


@dataclass
class DssScript:
    files: list[Path] = field(default_factory=list)
    commands: list[tuple[str, str]] = field(default_factory=list)  # where each stands, and its text
    spellings: dict[str, str] = field(default_factory=dict)  # of buses, which the engine puts in lower case
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)  # by class
    stated: dict[tuple[str, str], str] = field(default_factory=dict)  # by object and property
    options: dict[str, tuple[str, str]] = field(default_factory=dict)  # those not followed: place and value
    notes: list[str] = field(default_factory=list)
    states_bases: bool = False


def read_script(master: Path) -> DssScript:
    reader = _Reader()
    reader.follow(master, ())
    beside = [
        file for file in sorted(master.parent.iterdir()) if re.search(r"(?i)bus_?(coord|xy)", file.name)
    ]
    if not reader.script.coordinates and len(beside) == 1 and beside[0].is_file():
        reader.place_buses(beside[0], is_lat_lon=False)
        reader.script.notes.append(f"the script names no coordinates, so those in {beside[0].name} are used")
    return reader.script


class _Reader:
    def __init__(self) -> None:
        self.script, self._kind, self._folder = DssScript(), "", Path()
        self._object = ""

    def follow(self, path: Path, callers: tuple[Path, ...]) -> None:
        self.script.files.append(path)
        self._folder, in_comment = path.parent, False
        for number, line in enumerate(read_text(path, allow_stray_nuls=True).split("\n"), 1):
            line = line.strip()
            if in_comment or line.startswith("/*"):
                in_comment = "*/" not in line
            elif parameters := _parameters(re.sub(r"^~", "more ", line)):
                self._command(f"{path}, row {number}", parameters, (*callers, path))

    def place_buses(self, path: Path, is_lat_lon: bool) -> None:
        """Read a file of coordinates. A row that is not a name and two numbers is taken as a heading or comment."""
        self.script.files.append(path)
        for line in read_text(path, allow_stray_nuls=True).split("\n"):
            cells = [one.bare for one in _parameters(line.replace(";", " "))]
            if ";" in line:
                cells = [cell.strip(' "').replace(",", ".") for cell in line.split(";")]
            self._place(cells, is_lat_lon)

    def _place(self, cells: list[str], is_lat_lon: bool = False) -> None:
        try:
            x, y = map(float, cells[1:3])
        except ValueError:
            return
        if abs(x) + abs(y) < 1e12:
            self.script.coordinates[cells[0].lower()] = (y, x) if is_lat_lon else (x, y)

    def _command(self, where: str, parameters: list[Parameter], callers: tuple[Path, ...]) -> None:
        first, *rest = parameters
        if first.key:  # as in Line.a.length=2
            target, _, key = first.key.rpartition(".")
            rest = [Parameter(key, first.value), *rest]
            first, rest = (Parameter("", "edit"), [Parameter("", target), *rest]) if target else (first, rest)
        word = "more" if first.key else first.value.lower()
        command = word if word in _COMMANDS else next((one for one in _COMMANDS if one.startswith(word)), "")
        if not command:
            raise InputError(
                f'{where}: the command "{word[:30]}" is not followed; if it changes the circuit, '
                'run the script in OpenDSS and read what "Save Circuit" writes'
            )
        if command in _ON_AN_OBJECT:
            self._on_object(where, command, rest)
        elif command == "more":
            self._properties(where, "more", rest)
        elif command in ("set", "solve"):
            self._options(where, rest)
        elif command in ("clear", "clearall", "var"):
            self.script.commands.append((where, " ".join([command, *map(str, rest)])))
        elif command == "setbusxy":
            cells = {one.key or key: one.bare for key, one in zip(("bus", "x", "y"), rest, strict=False)}
            self._place([cells.get(key, "") for key in ("bus", "x", "y")])
        elif command not in _SKIPPED:
            self._on_file(where, command, self._found(where, rest[0].bare if rest else ""), callers)

    def _on_file(self, where: str, command: str, path: Path, callers: tuple[Path, ...]) -> None:
        if command == "cd":
            self._folder = path
        elif command in ("buscoords", "latlongcoords"):
            self.place_buses(path, command == "latlongcoords")
        elif path in callers or len(callers) > _MOST_DEPTH or len(self.script.files) > _MOST_FILES:
            raise InputError(f"{where}: {path.name} calls itself, or the script calls too many files")
        else:
            folder = self._folder
            self.follow(path, callers)
            self._folder = path.parent if command == "compile" else folder

    def _found(self, where: str, name: str) -> Path:
        """The path as Windows would find it: with either slash, in any case, and perhaps without its .dss."""
        path = self._folder
        try:
            for part in Path(name.replace("\\", "/")).parts:
                if not (path / part).exists():
                    spellings = part.lower(), f"{part.lower()}.dss"
                    part = min(file.name for file in path.iterdir() if file.name.lower() in spellings)
                path /= part
        except (OSError, ValueError):
            raise InputError(f'{where}: there is no "{name[:200]}" in {self._folder}') from None
        return Path(os.path.normpath(path))

    def _options(self, where: str, parameters: list[Parameter]) -> None:
        for one in parameters:
            option = next((name for name in _OPTIONS if len(one.key) > 4 and name.startswith(one.key)), "")
            if option == "datapath":
                self._folder = self._found(where, one.bare)
            elif option:
                self.script.states_bases |= option == "voltagebases"
                self.script.commands.append((where, f"set {option}={one.value}"))
            elif one.key:
                self.script.options[one.key] = where, one.bare

    def _on_object(self, where: str, command: str, parameters: list[Parameter]) -> None:
        if not parameters:
            raise InputError(f'{where}: "{command}" needs an object, such as Line.a')
        kind, dot, name = parameters[0].bare.partition(".")
        self._kind, name = (kind.lower(), name) if dot else (self._kind, kind)
        self._object = f"{self._kind}.{name.lower()}"
        target = f'{command} "{self._kind}.{name}"'
        if self._kind in _READ:
            if command == "new" and self._kind in ("line", "linecode"):
                # Otherwise a line with no rating would get the engine's default of 400 A.
                self.script.commands.append((where, f"{target} normamps=0"))
                target = "more"
            self._properties(where, target, parameters[1:])
        elif self._kind not in (*_NAMED_ONLY, *_METERS, *_LEFT_OUT):
            raise InputError(f'{where}: objects of the class "{self._kind[:30]}" are not read')
        elif command == "new" and self._kind in _NAMED_ONLY:
            self.script.commands.append((where, target))
        elif command == "new" and self._kind in _LEFT_OUT:
            self.script.left_out.setdefault(self._kind, []).append(name)

    def _properties(self, where: str, command: str, parameters: list[Parameter]) -> None:
        if self._kind not in _READ:
            return
        for one in parameters:
            if re.match(r"(?i)\w*file\s*=", one.bare):
                raise InputError(
                    f'{where}: "{one.key}" takes its values from a file; write them in the script'
                )
            for key in _REMEMBERED:
                if one.key == key or (len(one.key) > 4 and key.startswith(one.key)):
                    self.script.stated[self._object, key] = one.bare.lower()
            if one.key.startswith("bus"):
                for bus in re.findall(r"[^\s,\"']+", one.bare):
                    self.script.spellings.setdefault(bus.partition(".")[0].lower(), bus.partition(".")[0])
        if self._kind == "fuse":  # the engine writes past an array on a fuse's action, and later crashes
            parameters = [
                Parameter("state", f"[{one.bare}]") if one.key and "action".startswith(one.key) else one
                for one in parameters
            ]
        if self._kind == "generator" and not command.startswith(("open", "close")):
            if not all(one.key for one in parameters):
                raise InputError(f"{where}: name each property of a generator, as in kW=500")
            # These would load a library.
            parameters = [one for one in parameters if not any(key.startswith(one.key) for key in _PLUG_INS)]
        self.script.commands.append((where, " ".join([command, *map(str, parameters)])))


def _parameters(line: str) -> list[Parameter]:
    return [
        Parameter(first.lower(), value or '""') if equals else Parameter("", first)
        for first, equals, value in _PARAMETER.findall(line)
        if first
    ]

"""CGMES and UCTE-DEF files, loaded by PowSyBl from memory."""

import io
import logging
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridward.errors import InputError
from gridward.io.grids.draft import Draft
from gridward.io.grids.formats.libraries import missing_extra, unreadable
from gridward.io.grids.formats.powsybl_net import draft_from_network
from gridward.io.text import MAX_FILE_BYTES, file_errors, read_bytes, read_text

_CIM = b"iec.ch/TC57"  # in the namespace of every profile
_LOAD = re.compile(rb"<\w+:(?:EnergyConsumer|ConformLoad|NonConformLoad|StationSupply)\s+rdf:ID")
_LOAD_MW = re.compile(rb"<\w+:EnergyConsumer\.p>")
# Warnings on reactive power, voltage, losses and naming, and on what has a note of its own.
_CANNOT_MATTER = re.compile(
    r"Location of boundaries|Substation container|Country enum|extension is empty|both Ratio and Phase"
    r"|without permanent limit|DCTerminal|Blank is not allowed \(\S+ S\)|conductance|resistance|susceptance"
    r"|reactive|minQ|regulating ?control|voltage (regulat|limit|target|reference)|target ?(voltage|deadband)",
    re.IGNORECASE,
)


def is_cgmes_folder(folder: Path) -> bool:
    return any(file.suffix.lower() == ".zip" or _CIM in read_bytes(file, 4000) for file in _files(folder))


def read_ucte(path: Path) -> Draft:
    text = read_text(path).lstrip()
    if not text.startswith("##C"):
        raise InputError(f'{path}: is not UCTE-DEF, which starts with a line such as "##C 2007.05.01"')
    if not re.search(r"^##[LT]", text, re.MULTILINE):
        raise InputError(f"{path}: has no lines (##L) or transformers (##T), so it may be cut short")
    # Columns are counted in bytes or in letters, by reader; in ASCII these agree.
    return _load(path, "UCTE-DEF", {"grid.uct": text.encode("ascii", errors="replace")})


def read_cgmes(path: Path) -> Draft:
    """A zip or a folder of profiles, each of which may be zipped itself."""
    profiles: dict[str, bytes] = {}
    size = 0
    for file in _files(path) if path.is_dir() else [path]:
        for name, data in _unzipped(path, file.name, read_bytes(file)):
            if (size := size + len(data)) > MAX_FILE_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes")
            if _CIM in data[:4000] and data not in profiles.values():
                profiles[f"grid_{len(profiles)}_{Path(name).stem}.xml"] = data
            elif not data.rstrip().endswith(b">"):
                raise InputError(f"{path}: {name} is empty, cut short or not XML in UTF-8")
    if not profiles:
        raise InputError(
            f"{path}: holds no CGMES profile, and a zip is read only as CGMES; unpack other files"
        )
    loads, values = (sum(len(tag.findall(data)) for data in profiles.values()) for tag in (_LOAD, _LOAD_MW))
    if values < loads:  # PowSyBl would give them 0
        raise InputError(
            f"{path}: {loads - values:,} of {loads:,} loads have no value; add their SSH profile"
        )
    return _load(path, "CGMES", profiles)


def _files(folder: Path) -> list[Path]:
    with file_errors(folder):
        files = sorted(file for file in folder.iterdir() if file.is_file() and not file.name.startswith("."))
    return [file for file in files if file.suffix.lower() in (".xml", ".zip")]


def _unzipped(path: Path, name: str, data: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
    if not name.lower().endswith(".zip"):
        yield name, data
        return
    if depth > 2:
        raise InputError(f"{path}: has zips nested too deeply; unpack it")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in sorted(archive.infolist(), key=lambda member: member.filename):
                inner = Path(member.filename).name
                if member.file_size > MAX_FILE_BYTES:
                    raise InputError(f"{path}: {inner} is past the limit of {MAX_FILE_BYTES:,} bytes")
                if inner.lower().endswith((".xml", ".zip")) and not inner.startswith("."):
                    yield from _unzipped(path, inner, archive.read(member), depth + 1)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise unreadable(path, "a zip", error) from None


def _load(path: Path, what: str, files: dict[str, bytes]) -> Draft:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    with _logged() as messages:
        try:
            import pypowsybl
        except ImportError:
            raise missing_extra(path, what, "powsybl") from None
        messages.clear()  # it warns of its own extras
        try:
            network = pypowsybl.network.load_from_binary_buffer(packed)
            draft = draft_from_network(str(path), network)
        except pypowsybl.PyPowsyblError as error:
            may_lack_files = what == "CGMES" and "[line " not in str(error)
            hint = "; are the boundary files (EQ_BD, TP_BD) and every profile there?" * may_lack_files
            raise InputError(f"{unreadable(path, what, error)}{hint}") from None
    warnings = (f'"{text[:160]}"' for text in dict.fromkeys(messages) if not _CANNOT_MATTER.search(text))
    draft.note(warnings, "PowSyBl's warnings")
    return draft


@contextmanager
def _logged() -> Iterator[list[str]]:
    """Collects PowSyBl's warnings, which are its only word on what it dropped, and keeps them off the screen."""
    messages: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            messages.append(" ".join(record.getMessage().split()))
        return False

    logger = logging.getLogger("powsybl")
    level = logger.level
    logger.setLevel(logging.WARNING)
    logger.addFilter(keep)
    try:
        yield messages
    finally:
        logger.removeFilter(keep)
        logger.setLevel(level)

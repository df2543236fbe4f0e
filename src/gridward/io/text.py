"""The one place where a user's bytes become text."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gridward.errors import InputError

MAX_FILE_BYTES = 2_000_000_000

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def file_errors(path: Path) -> Iterator[None]:
    """Turn what the operating system says about a path into an InputError."""
    try:
        yield
    except OSError as error:
        cause = "no such file" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{path}: {cause}") from None


def require_file(path: Path) -> None:
    """Refuse what is missing, a folder or past the size limit."""
    with file_errors(path):
        if path.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(f"{path}: {size:,} bytes is past the limit of {MAX_FILE_BYTES:,}")


def read_bytes(path: Path, count: int = -1) -> bytes:
    """The whole file, or its first `count` bytes, which tell its kind better than its name does."""
    require_file(path)
    with file_errors(path), path.open("rb") as file:
        return file.read(count)


def parse_json(text: str, label: str, **options: Any) -> Any:
    try:
        return json.loads(text, **options)
    except json.JSONDecodeError as error:
        raise InputError(f"{label}, line {error.lineno}: is not JSON ({error.msg})") from None
    except InputError:  # from a hook
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{label}: is nested too deeply, or holds a number too long to read") from None


def read_text(path: Path, words_matter: bool = False, allow_stray_nuls: bool = False) -> str:
    """The file's text with plain line ends, from UTF-8, UTF-16, UTF-32 or the Western Windows code page."""
    data = read_bytes(path)
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not valid {error.encoding}") from None
    text = text.rstrip("\0\x1a")  # padding and the DOS end mark
    if allow_stray_nuls and text.count("\0") <= text.count("\n") + 1:
        text = text.replace("\0", " ")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    if words_matter:
        _refuse_other_alphabets(path, data, text)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")


def _refuse_other_alphabets(path: Path, data: bytes, text: str) -> None:
    """Refuse a non-Western code page, which would be garbled. Four accented letters in a row give it away."""
    if data.isascii() or len(text) != len(data):  # only a legacy code page gives a letter for every byte
        return
    for word in re.finditer(rb"[\x80-\xff]{4,}", data):
        line_start = data.rfind(b"\n", 0, word.start()) + 1
        if len(set(word[0])) > 2 and not data.startswith(b"#", line_start):
            line = data.count(b"\n", 0, line_start) + 1
            raise InputError(
                f"{path}, row {line}: is in a code page that cannot be told; save the file as UTF-8"
            )


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    start = data[:400]
    if start.count(0) > len(start) / 4:  # UTF-16 without its mark
        return data.decode("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    # UTF-8 with a line added in another editor is still mostly UTF-8.
    start_text = data[:1_000_000].decode("utf-8", errors="replace")
    stray = start_text.count("\ufffd")
    if len(start_text) - len(start_text.encode("ascii", errors="ignore")) < max(2 * stray, 1):
        return data.decode("cp1252", errors="replace")
    return re.sub(
        "[\udc80-\udcff]",
        lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252", errors="replace"),
        data.decode("utf-8", errors="surrogateescape"),
    )

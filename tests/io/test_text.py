import pytest

from gridward.errors import InputError
from gridward.io import text
from gridward.io.text import read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_usual_encodings_give_the_same_text(save, encoding):
    assert read_text(save("bus,cost €\r\nMünster,1\r".encode(encoding))) == "bus,cost €\nMünster,1\n"


def test_one_windows_byte_does_not_garble_a_utf8_file(save):
    assert read_text(save("Süd,Köln\n".encode() + "Färm".encode("cp1252"))) == "Süd,Köln\nFärm"


def test_missing_binary_and_folder_are_refused_by_cause(save, tmp_path):
    for path, cause in [
        (tmp_path / "absent.csv", "no such file"),
        (tmp_path, "is a folder"),
        (save(b"some bytes\0and more of them"), "not a text file"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_text(path)


def test_file_past_the_size_limit_is_refused(save, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 5)
    with pytest.raises(InputError, match="past the limit of 5"):
        read_text(save("123456"))

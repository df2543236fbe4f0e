import pytest

from gridward.errors import InputError
from gridward.io.stored import atomically, digest, file_sha256, read_json, write_json


def test_json_comes_back_as_written(tmp_path):
    write_json(tmp_path / "new" / "plan.json", {"bus": "Süd"})
    assert read_json(tmp_path / "new" / "plan.json") == {"bus": "Süd"}


@pytest.mark.parametrize(
    ("content", "message"), [("{", "damaged"), ('{"format": 99}', "not 99"), ("[]", "format")]
)
def test_damaged_or_foreign_json_is_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        read_json(save(content))


def test_failed_write_leaves_the_old_file_and_nothing_else(save, tmp_path):
    path = save("old")
    with pytest.raises(RuntimeError), atomically(path) as partial:
        partial.write_text("new")
        raise RuntimeError
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_digest_ignores_the_order_of_keys_but_not_values():
    assert digest({"a": 1, "b": 2}) == digest({"b": 2, "a": 1}) != digest({"a": 2, "b": 1})


def test_folder_hash_follows_its_visible_files(save, tmp_path):
    save("1")
    before = file_sha256(tmp_path)
    save("x", ".hidden")
    assert file_sha256(tmp_path) == before
    save("2")
    assert file_sha256(tmp_path) != before

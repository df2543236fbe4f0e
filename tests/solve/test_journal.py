import os
import time

from gridward.solve.journal import Journal


def test_damaged_and_half_written_lines_are_skipped_and_later_ones_kept(tmp_path):
    path = tmp_path / "pools" / "one.pool"
    journal = Journal(path)
    for entry in ([1, 10.5], [2, 20.5], [3, 30.5]):
        journal.append(entry)
    path.write_bytes(path.read_bytes().replace(b"10.5", b"19.5")[:-3])
    journal.append([4, 40.5])
    assert list(journal.entries()) == [[2, 20.5], [4, 40.5]]


def test_lines_of_another_journal_are_not_believed(tmp_path):
    Journal(tmp_path / "one.pool").append([1])
    assert list(Journal((tmp_path / "one.pool").rename(tmp_path / "other.pool")).entries()) == []


def test_folder_that_cannot_be_written_costs_only_the_cache(tmp_path):
    (tmp_path / "file").touch()
    journal = Journal(tmp_path / "file" / "one.pool")
    journal.append([1])
    assert list(journal.entries()) == []


def test_journals_unused_for_a_month_are_removed_and_nothing_else(tmp_path):
    opened, stale, recent = (tmp_path / f"{letter * 20}.pool" for letter in "abc")
    foreign = tmp_path / "mine.pool"
    for path in (opened, stale, recent, foreign):
        Journal(path).append(1)
    for path, days in ((opened, 40), (stale, 31), (recent, 29), (foreign, 40)):
        os.utime(path, (time.time() - days * 24 * 3600,) * 2)
    assert list(Journal(opened).entries()) == [1]
    Journal(tmp_path / f"{'d' * 20}.pool")
    assert set(tmp_path.iterdir()) == {opened, recent, foreign}

import shutil

from gridward.pipeline.stages import publish


def published(folder, cost, *names):
    jobs = folder.jobs(hardening={"cost": cost})
    for name in names:
        folder.write(f"{jobs.report.output}/{name}", f"{name} at {cost}")
    assert not publish.is_done(jobs)
    publish.run(jobs, jobs.report)
    assert publish.is_done(jobs)
    reports = jobs.study.reports
    return {path.relative_to(reports).as_posix() for path in reports.rglob("[!.]*")}


def test_publishing_removes_what_an_earlier_report_left_and_nothing_else(folder):
    published(folder, 1, "summary.md", "outages.csv", "edited.csv", "plots/cost.png")
    shutil.rmtree(folder.path / "work")
    folder.write("reports/edited.csv", "with the user's remarks")
    folder.write("reports/mine.csv", "outages.csv at 1")
    folder.write("reports/other/outages.csv", "outages.csv at 1")
    folder.write("reports/.123.summary.md", "half written")
    kept = {"edited.csv", "mine.csv", "other", "other/outages.csv"}
    assert published(folder, 2, "summary.md", "units.csv") == {"summary.md", "units.csv", *kept}
    assert not (folder.path / "reports/.123.summary.md").exists()


def test_report_of_a_release_that_kept_no_record_is_known_by_its_copy_in_work(folder):
    published(folder, 1, "summary.md", "plots/wind_fit.png", "plots/cost.png")
    (folder.path / "reports" / ".published").unlink()
    assert published(folder, 2, "summary.md", "plots/cost.png") == {"summary.md", "plots", "plots/cost.png"}


def test_record_cannot_name_a_file_outside_the_report(folder):
    published(folder, 1, "summary.md")
    record = folder.path / "reports" / ".published"
    record.write_text(record.read_text().replace("summary.md", "../notes.md"))
    folder.write("notes.md", "summary.md at 1")
    published(folder, 2, "summary.md")
    assert (folder.path / "notes.md").exists()

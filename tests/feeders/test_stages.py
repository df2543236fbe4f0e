import json

import pytest

from gridward.pipeline.jobs import Jobs
from gridward.pipeline.stages import run_job, run_stage
from gridward.pipeline.study_file import load_study


@pytest.mark.parametrize(
    ("kind", "threat", "said"),
    [
        ("feeder-hurricane", {}, "plan: no_generators: Harden nothing. Stopped early"),
        ("feeder-storm", {"hours": 6, "total_length_km": 20}, "plan: stochastic: upgrade nothing; limit"),
    ],
)
def test_ctrl_c_shows_the_plan_so_far_and_stores_nothing(tmp_path, capsys, kind, threat, said):
    file, settings = (
        tmp_path / "params.yaml",
        {"study": kind, "grid": {"source": "case33bw"}, "threat": threat},
    )
    file.write_text(json.dumps(settings), encoding="utf-8")
    run_stage(file, "network")
    jobs = Jobs(load_study(file))
    (job,) = jobs.of_stage("plan")
    with pytest.raises(KeyboardInterrupt):
        run_job(jobs, job, is_interrupted=True)
    assert said in capsys.readouterr().err
    assert not jobs.path(job).exists()

"""Where runs are tracked: on the server that MLFLOW_TRACKING_URI names, or in the study's folder."""

import logging
import os
import re
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from gridward.io.stored import atomically

DATABASE = "mlflow.db"
ARTIFACTS = "mlruns"
EXPERIMENT_PREFIX = "gridward/"
_QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}


def server() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI", "")


def client(uri: str) -> Any:
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient

    for name in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return MlflowClient(uri)


def local_client(folder: Path) -> Any:
    """An MLflow client for the folder's database. The caller must hold the tracking lock."""
    database = folder / DATABASE
    if not database.exists():
        # MLflow builds its tables in many steps, and cannot go on from a database that a crash left half built.
        for abandoned in folder.glob(f"{DATABASE}.*.new*"):
            abandoned.unlink()
        client(_uri(new := folder / f"{DATABASE}.{os.getpid()}.new"))
        with atomically(
            database
        ) as partial:  # a copy, since Windows cannot rename a file that MLflow holds open
            shutil.copyfile(new, partial)
        with suppress(OSError):
            new.unlink()
    _follow_move(folder)
    return client(_uri(database))


def artifact_root(folder: Path) -> str:
    return (folder / ARTIFACTS).resolve().as_uri()


def cause(error: Exception, folder: Path) -> str:
    """The error in one line, with no password in it."""
    text = (str(error).strip().splitlines() or [type(error).__name__])[0]
    if server() and re.search("Max retries exceeded|timeout exception", text):
        text = f"{server()} does not answer"
    elif not server() and re.search("not a database|malformed", text):
        text = f"{folder / DATABASE} is damaged; restore it from a copy, or move it away to start afresh"
    return re.sub(r"://[^/\s]*@", "://", text)[:300]


def _uri(database: Path) -> str:
    return f"sqlite:///{os.path.relpath(database)}"


def _follow_move(folder: Path) -> None:
    """Rewrites MLflow's absolute paths, or a moved or copied folder would write to its old place."""
    here = artifact_root(folder)
    with closing(sqlite3.connect(folder / DATABASE, timeout=20)) as connection, connection:
        stale = connection.execute(
            "SELECT experiment_id, artifact_location FROM experiments"
            " WHERE name LIKE ? AND artifact_location LIKE ? AND artifact_location != ?",
            (f"{EXPERIMENT_PREFIX}%", f"file:%/{ARTIFACTS}", here),
        ).fetchall()
        for experiment, old in stale:
            connection.execute(
                "UPDATE runs SET artifact_uri = replace(artifact_uri, ?, ?) WHERE experiment_id = ?",
                (old, here, experiment),
            )
            connection.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", (here, experiment)
            )

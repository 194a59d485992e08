"""One file's share of a batch, and the record that spares a later batch from doing it again."""

import argparse
import hashlib
import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from humanoid_motion_opt.cli.output import Outcome, failure
from humanoid_motion_opt.errors import HmoError
from humanoid_motion_opt.files.atomic import write_text
from humanoid_motion_opt.files.inputs import protect_inputs
from humanoid_motion_opt.files.notices import collect_notices

Row = dict[str, Any]
"""What the single command prints with `--json`, and its exit `status`."""

_VERSION = 1


@dataclass(frozen=True)
class Job:
    """A parsed command line on `file`. It writes `outputs`, and `record` if there is a folder."""

    file: str
    args: argparse.Namespace
    outputs: tuple[str, ...]
    record: Path | None

    @property
    def settings(self) -> dict[str, str]:
        """The arguments, as a record holds them."""
        skipped = ("run", "time_limit")
        return {name: repr(value) for name, value in vars(self.args).items() if name not in skipped}


def row_of(outcome: Outcome) -> Row:
    """An outcome as plain data."""
    return {"status": outcome.status, **outcome.as_dict()}


def run_job(job: Job) -> Row:
    """Do the job. One that comes to a verdict is recorded, with every file that it touched."""
    with protect_inputs() as read, collect_notices() as notices:
        started = time.perf_counter()
        try:
            outcome: Outcome = job.args.run(job.args)
            outcome.notices = list(dict.fromkeys([*notices, *outcome.notices]))
            if job.record and outcome.error is None:
                touched = [*sorted(read), *map(Path, job.outputs)]
                files = {str(path): _digest(path) for path in touched}
                record = {"version": _VERSION, "settings": job.settings, "files": files}
                write_text(job.record, json.dumps(record | {"result": row_of(outcome)}, indent=1))
        except HmoError as error:
            outcome = failure(error, time.perf_counter() - started)
            outcome.notices = notices
    return row_of(outcome)


def finished(job: Job) -> Row | None:
    """The recorded result, if the arguments and all files that it touched are still the same."""
    try:
        record = json.loads(job.record.read_bytes()) if job.record else {}
        same = (record["version"], record["settings"]) == (_VERSION, job.settings) and all(
            _digest(Path(path)) == digest for path, digest in record["files"].items()
        )
        return row_of(Outcome(record["result"]["status"])) | record["result"] if same else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _digest(path: Path) -> str:
    """Of a file, or of the files in a folder such as a bag."""
    digest = hashlib.sha256()
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                while block := stream.read(1 << 20):
                    digest.update(block)
    return digest.hexdigest()

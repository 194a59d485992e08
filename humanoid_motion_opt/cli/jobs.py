"""One file's share of a batch, and the record that spares a later batch from doing it again."""

import argparse
import hashlib
import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from humanoid_motion_opt.cli.output import Outcome, attempt
from humanoid_motion_opt.files.atomic import write_text
from humanoid_motion_opt.files.inputs import protect_inputs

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
    with protect_inputs() as read:
        outcome = attempt(lambda: job.args.run(job.args))
        if job.record and outcome.error is None:
            outcome = attempt(partial(_recorded, job, job.record, outcome, read))
    return row_of(outcome)


def _recorded(job: Job, path: Path, outcome: Outcome, read: set[Path]) -> Outcome:
    files = {str(file): _digest(file) for file in [*sorted(read), *map(Path, job.outputs)]}
    record = {"version": _VERSION, "settings": job.settings, "files": files}
    write_text(path, json.dumps(record | {"result": row_of(outcome)}, indent=1))
    return outcome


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

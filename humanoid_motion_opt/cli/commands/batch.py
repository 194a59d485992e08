"""`hmo batch`."""

import argparse
import importlib
import os
import sys
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from humanoid_motion_opt.cli.flags import add_options, options_from, robot_from
from humanoid_motion_opt.cli.jobs import Job, Row, finished, row_of, run_job
from humanoid_motion_opt.cli.output import Outcome
from humanoid_motion_opt.cli.progress import on_terminal, progress_display
from humanoid_motion_opt.errors import HmoError, InputError, Violation
from humanoid_motion_opt.monitor import Monitor
from humanoid_motion_opt.parallel import ParallelOptions, run_all

# The argument that each file is given as, where it is not the command's positional one.
_FILE_ARGUMENT = {"walk": "footsteps", "gait": "robot"}
_GENERATORS = ("optimize", "adapt", "imitate", "task", "walk", "gait")
_METHODS = (*_GENERATORS, "check", "simulate", "convert", "report")
_OWN = ("json", "files", "output", "suffix", *ParallelOptions.model_fields)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", metavar="METHOD", choices=_METHODS, help=", ".join(_METHODS))
    parser.add_argument(
        "rest",
        metavar="FILES...",
        nargs=argparse.REMAINDER,
        help="The files, the method's flags and the batch's: see 'hmo batch METHOD --help'.",
    )
    parser.set_defaults(parser_class=type(parser))


def run(args: argparse.Namespace) -> Outcome:
    started, given = time.perf_counter(), _parse(args)
    options, jobs = options_from(given, ParallelOptions), _jobs(args.method, given)
    rows = {index: row for index, job in enumerate(jobs) if (row := finished(job))}
    kept, missing = set(rows), [index for index in range(len(jobs)) if index not in rows]
    with progress_display({"files done": len(jobs)}) as progress:
        # A terminal gets the bar, and anything else a line for each file.
        bar, work = on_terminal(), [jobs[index] for index in missing]
        monitor = Monitor(progress=progress if bar else None)
        calls = run_all(run_job, work, options, lambda: monitor.report("files done", len(rows)))
        with closing(calls):
            for place, result in calls:
                index = missing[place]
                rows[index] = _crashed(result) if isinstance(result, BaseException) else result
                if not bar:
                    done = f"{len(rows)}/{len(jobs)}  {jobs[index].file}"
                    print(f"{done}: {_verdict(rows[index])}", file=sys.stderr)
    table = [
        {"file": job.file, "skipped": index in kept, **rows[index]}
        for index, job in enumerate(jobs)
    ]
    return Outcome(
        max(row["status"] for row in table),
        _summary(table),
        sum(row["duration"] or 0.0 for row in table),
        time.perf_counter() - started,
        [Violation(**item) for row in table for item in row["violations"]],
        {"files": table},
        [f"{row['file']}: {text}" for row in table for text in row["notices"]],
    )


def _parse(args: argparse.Namespace) -> argparse.Namespace:
    """The method's own arguments, with any number of files, and a folder for an output."""
    command = importlib.import_module(f"humanoid_motion_opt.cli.commands.{args.method}")
    parser = args.parser_class(
        prog=f"hmo batch {args.method}", allow_abbrev=False, conflict_handler="resolve"
    )
    command.add_arguments(parser)
    parser.add_argument("files", metavar="FILES", nargs="*", help="The files to work on.")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FOLDER",
        required=args.method in ("convert", "report"),
        help="Where each file's result and record go. Files that are finished there are skipped.",
    )
    if args.method not in ("check", "simulate"):
        suffix = ".html" if args.method == "report" else ".csv"
        parser.add_argument("--suffix", default=suffix, help=f"Of the results. Default: {suffix}.")
    if args.method in _GENERATORS:
        parser.add_argument("--report", metavar=".html|.png|.gif", help="Also draw each result.")
    add_options(parser, ParallelOptions)
    parser.set_defaults(command=args.method, run=command.run)
    return parser.parse_intermixed_args(args.rest)


def _jobs(method: str, given: argparse.Namespace) -> list[Job]:
    """One for each file. Whatever would fail for all of them alike is refused here."""
    argument = _FILE_ARGUMENT.get(method, "input")
    files = list(dict.fromkeys(filter(None, [getattr(given, argument, None), *given.files])))
    if not files:
        raise InputError(f"give the files to work on (see 'hmo batch {method} --help')")
    if argument != "robot" and given.robot is not None:
        robot_from(given)
    shared = {name: _rooted(value) for name, value in vars(given).items() if name not in _OWN}
    shared["output"] = None
    if method == "gait":
        shared["workers"] = 1
    folder = None if given.output is None else Path(os.path.abspath(given.output))
    suffixes = {"output": getattr(given, "suffix", None), "report": getattr(given, "report", None)}
    if suffixes["report"] and folder is None:
        raise InputError("--report needs a folder: give -o FOLDER")
    jobs = []
    for file, name in zip(files, _names(files), strict=True):
        outputs = {
            key: str(folder / f"{name}.{suffix.rpartition('.')[2]}")
            for key, suffix in suffixes.items()
            if folder and suffix
        }
        args = argparse.Namespace(**shared | outputs | {argument: _rooted(file)})
        jobs.append(Job(file, args, tuple(outputs.values()), folder and folder / f"{name}.json"))
    if folder:
        _prepare(folder, jobs)
    return jobs


def _rooted(value: object) -> object:
    """Paths as absolute ones, since a cluster's workers have another working directory."""
    is_path = isinstance(value, str) and ("." in value or os.sep in value) and os.path.exists(value)
    return os.path.abspath(str(value)) if is_path else value


def _names(files: list[str]) -> list[str]:
    """Each file's stem. Files that share one take their folder's name too, then their suffix."""
    paths = [Path(os.path.abspath(file)) for file in files]
    names = [path.stem for path in paths]
    for longer in (
        lambda path: f"{path.parent.name}-{path.stem}",
        lambda path: "-".join(path.parts[1:]).replace(".", "-"),
    ):
        counts = Counter(name.lower() for name in names)
        names = [
            longer(p) if counts[n.lower()] > 1 else n for p, n in zip(paths, names, strict=True)
        ]
    name, _ = Counter(names).most_common(1)[0]
    if len(twice := [file for file, own in zip(files, names, strict=True) if own == name]) > 1:
        raise InputError(f"{twice[0]} and {twice[1]} would have the same result file")
    return names


def _prepare(folder: Path, jobs: list[Job]) -> None:
    inputs = {os.path.realpath(job.file): job.file for job in jobs}
    for output in (path for job in jobs for path in (*job.outputs, job.record)):
        if source := inputs.get(os.path.realpath(str(output))):
            raise InputError(f"the output {output} would overwrite the input {source}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use {folder} as a folder: {error.strerror}") from None


def _crashed(error: BaseException) -> Row:
    cause = str(error) if isinstance(error, HmoError) else f"{type(error).__name__}: {error}"
    return row_of(Outcome(1, error=cause))


def _verdict(row: Row) -> str:
    return ("ok", "failed", "bad input")[row["status"]]


def _summary(table: list[Row]) -> str:
    width = max(len(row["file"]) for row in [*table, {"file": "file"}])
    lines = [f"{'file':<{width}}  {'result':<9}  motion, s  solve, s  note"]
    for row in table:
        cause = row.get("error") or "".join(str(Violation(**v)) for v in row["violations"][:1])
        note = "; ".join(filter(None, ["done before" * row["skipped"], " ".join(cause.split())]))
        duration = "" if row["duration"] is None else f"{row['duration']:.2f}"
        cells = f"{_verdict(row):<9}  {duration:>9}  {row['solve_seconds']:8.2f}"
        lines.append(f"{row['file']:<{width}}  {cells}  {note}".rstrip())
    counts = Counter(map(_verdict, table))
    lines.append(", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()))
    return "\n".join(lines)

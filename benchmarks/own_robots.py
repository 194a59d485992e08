"""Unknown robots from their URDF alone: `robot init`, `walk`, `optimize`, `imitate`, `simulate`.

Each step is the `hmo` command with its defaults. The robots are those in ../shared/data/robots,
Romeo and iCub. `--all` adds more of example-robot-data, and changed forms of humanoid30.
Arguments pick robots by name, add URDF files, or pick steps: `nao my.urdf --steps walk,simulate`.
"""

import argparse
import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

from common import DATA, ROOT

from humanoid_motion_opt.cli.main import execute

EXAMPLES = "package://example-robot-data/robots"
USUAL = (*(path.stem for path in sorted((DATA / "robots").glob("*.urdf"))), "romeo", "icub")
STEPS = ("walk", "optimize", "imitate", "simulate")
CAPTURE = DATA / "mocap" / "bvh" / "wave_hello.bvh"
# All that is asked of the user, and only for feet with no shape. These are rough figures.
SOLE_SIZES = {"hrp4c": "0.245,0.11", "jvrc1": "0.2,0.1"}
_PATIENCE = ("--time-limit", 300)


def urdfs(folder: Path) -> dict[str, str]:
    """Every robot's URDF by name. Those that are made here are written to `folder`."""
    sys.path.append(str(ROOT / "test"))
    from robot_variants import VARIANTS

    found = {path.stem: str(path) for path in sorted((DATA / "robots").glob("*.urdf"))}
    found |= {
        "romeo": f"{EXAMPLES}/romeo_description/urdf/romeo.urdf",
        "romeo_small": f"{EXAMPLES}/romeo_description/urdf/romeo_small.urdf",
        "icub": f"{EXAMPLES}/icub_description/robots/icub.urdf",
        "icub_reduced": f"{EXAMPLES}/icub_description/robots/icub_reduced.urdf",
        "alexander": f"{EXAMPLES}/alexander_description/urdf/alexander_v1.lowerBodyOnly.urdf",
        "human": f"{EXAMPLES}/human_description/robots/human.urdf",
        "talos_urdf": f"{EXAMPLES}/talos_data/robots/talos_reduced.urdf",
        "g1_hands": f"{EXAMPLES}/g1_description/urdf/g1_29dof_with_hand_rev_1_0.urdf",
    }
    for name, variant in VARIANTS.items():
        found[name] = str(folder / f"{name}.urdf")
        Path(found[name]).write_text(variant().text)
    return found


def attempt(*arguments: object) -> str | None:
    """Run one command. Gives what went wrong, if anything did."""
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            outcome = execute([str(argument) for argument in arguments])
    except Exception as error:  # one crash must not hide the rest of the table
        return f"crash: {error!r}"
    return (outcome.error or outcome.text) if outcome.status else None


def run(name: str, urdf: str, steps: list[str], folder: Path) -> dict[str, str | None]:
    """The faults of one robot's steps. A step whose input is lacking is left out."""
    robot, walked, optimized = (folder / f"{name}{end}" for end in (".yaml", ".csv", "_opt.csv"))
    size = ("--sole-size", SOLE_SIZES[name]) if name in SOLE_SIZES else ()
    faults = {"init": attempt("robot", "init", urdf, "-o", robot, *size)}
    for step in steps if faults["init"] is None else ():
        motion = optimized if optimized.exists() else walked
        arguments = {
            "walk": ("--steps", 3, *_PATIENCE, "-o", walked),
            "optimize": (walked, *_PATIENCE, "-o", optimized),
            "imitate": (CAPTURE, "--end", 3, *_PATIENCE, "-o", folder / f"{name}_imitated.csv"),
            "simulate": (motion,),
        }[step]
        if step == "walk" or Path(arguments[0]).exists():
            faults[step] = attempt(step, *arguments, "--robot", robot)
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("robots", nargs="*", help="names or URDF files")
    parser.add_argument("--all", action="store_true", help="every robot that has a name here")
    parser.add_argument("--steps", default=",".join(STEPS))
    parser.add_argument("--keep", metavar="FOLDER", help="leave the files there")
    args = parser.parse_args()
    steps, results = args.steps.split(","), {}
    print(f"{'robot':18}" + "".join(f"{step:10}" for step in ("init", *steps)))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(args.keep or scratch)
        known = urdfs(folder)
        for robot in args.robots or (known if args.all else USUAL):
            name = robot if robot in known else Path(robot).stem
            faults = results[name] = run(name, known.get(robot, robot), steps, folder)
            words = {step: "FAILED" if fault else "ok" for step, fault in faults.items()}
            cells = "".join(f"{words.get(step, '-'):10}" for step in ("init", *steps))
            print(f"{name:18}{cells}", flush=True)
    failed = {f"{n} {step}": f for n, faults in results.items() for step, f in faults.items() if f}
    for where, fault in failed.items():
        print(f"{where}: {fault}")
    whole = [
        n for n, faults in results.items() if len(faults) > len(steps) and not any(faults.values())
    ]
    print(json.dumps({"robots": len(results), "all_steps_ok": len(whole), "failed": list(failed)}))


if __name__ == "__main__":
    main()

"""Flags that follow from option classes, and those that commands share."""

import argparse
from collections.abc import Collection
from typing import Any, Literal, TypeVar, get_args, get_origin

from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.formats.motion_file import (
    Format,
    check_motion_output,
    read_motion,
    write_motion,
)
from humanoid_motion_opt.formats.options import ReadOptions
from humanoid_motion_opt.formats.scene_file import in_scene
from humanoid_motion_opt.motion.motion import Motion
from humanoid_motion_opt.options import MethodOptions, Options
from humanoid_motion_opt.robot.load import load_robot
from humanoid_motion_opt.robot.robot import Robot

Chosen = TypeVar("Chosen", bound=Options)


def add_options(
    parser: argparse.ArgumentParser, options: type[Options], *, without: Collection[str] = ()
) -> None:
    """A flag for each field. Its text goes to the field as it is; a boolean gets `--no-NAME`."""
    for name, field in options.model_fields.items():
        if name in without:
            continue
        kinds = (field.annotation, *get_args(field.annotation))
        text = (field.description or "").replace("%", "%%")
        settings: dict[str, Any] = {"default": argparse.SUPPRESS, "dest": name}
        if bool in kinds:
            settings["action"] = argparse.BooleanOptionalAction
        elif choices := [c for k in kinds if get_origin(k) is Literal for c in get_args(k)]:
            settings["metavar"] = "|".join(map(str, choices))
        else:
            settings["metavar"] = "N" if int in kinds else "X" if float in kinds else name.upper()
        if field.default not in (None, ()) and not field.is_required():
            text += f" Default: {field.default}."
        parser.add_argument(f"--{name.replace('_', '-')}", help=text, **settings)


def options_from(args: argparse.Namespace, options: type[Chosen]) -> Chosen:
    """The options that the flags of `add_options` give."""
    return options(**{n: v for n, v in vars(args).items() if n in options.model_fields})


def numbers(text: str) -> tuple[float, ...]:
    """An argument type: numbers separated by commas."""
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not numbers separated by commas") from None


def add_robot(parser: argparse.ArgumentParser) -> None:
    """`--robot` and what goes with it."""
    parser.add_argument(
        "--robot", help="A preset, a robot YAML, a URDF or an MJCF. Default: humanoid30."
    )
    add_sole_size(parser)


def add_scene(parser: argparse.ArgumentParser) -> None:
    """`--scene`, for a command that has no `MethodOptions`."""
    text = MethodOptions.model_fields["scene"].description
    parser.add_argument("--scene", metavar="FILE", help=text)


def add_sole_size(parser: argparse.ArgumentParser) -> None:
    """`--sole-size`."""
    parser.add_argument(
        "--sole-size",
        type=numbers,
        metavar="LENGTH,WIDTH[,DEPTH]",
        help="For a URDF whose feet have no shape, m. DEPTH is from the ankle to the sole.",
    )


def robot_from(args: argparse.Namespace) -> Robot:
    """The robot that the flags of `add_robot` give, in its scene. Its warnings become notices."""
    robot = load_robot(args.robot, sole_size=args.sole_size)
    for warning in robot.warnings:
        notice(warning)
    return in_scene(robot, getattr(args, "scene", None))


def add_motion(parser: argparse.ArgumentParser) -> None:
    """The argument MOTION and the flags on how to read it."""
    parser.add_argument("input", metavar="MOTION", help="A motion file.")
    add_options(parser, ReadOptions)


def motion_from(args: argparse.Namespace, robot: Robot) -> Motion:
    """The motion that the arguments of `add_motion` give."""
    return read_motion(args.input, robot, **options_from(args, ReadOptions).model_dump())


def add_output(parser: argparse.ArgumentParser, *, required: bool = False) -> None:
    """`--output` for a motion, and its `--format`."""
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=required, help="Where to write the motion."
    )
    parser.add_argument(
        "--format",
        metavar="|".join(get_args(Format)),
        help="Of the output. By default the one that its extension names; for .npz, beyondmimic.",
    )


def check_output_of(args: argparse.Namespace, robot: Robot, *, loaded: bool = False) -> None:
    """Raise unless the flags of `add_output` can take a result, `loaded` by a payload or grip."""
    if args.output is not None:
        order = getattr(args, "joint_order", None)
        check_motion_output(args.output, args.format, robot, joint_order=order, loaded=loaded)
    elif args.format is not None:
        notice("--format has no effect without --output")


def write_output(args: argparse.Namespace, motion: Motion, robot: Robot) -> None:
    """Write a result where the flags of `add_output` say, if anywhere."""
    if args.output is not None:
        order = getattr(args, "joint_order", None)
        write_motion(motion, args.output, robot, format=args.format, joint_order=order)

"""The obstacle behind a failed solve. In its struggle with one, the solver may break any limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from humanoid_motion_opt.certificate.scene_clearance import check_scene_clearance
from humanoid_motion_opt.dynamics.samples import interpolate
from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.transcription.formulation import Formulation
from humanoid_motion_opt.transcription.sampling import sampled


@contextmanager
def naming_obstacles(formulation: Formulation, rate: float) -> Iterator[None]:
    """An `InfeasibleError` inside the block gains the contacts of the guess with the scene."""
    try:
        yield
    except InfeasibleError as error:
        robot = formulation.robot
        if not robot.scene.solids:
            raise
        samples = interpolate(robot, sampled(formulation, formulation.first_spline(), rate))
        (check,) = check_scene_clearance(robot, samples)
        met = [replace(v, note="in the first guess") for v in check.violations if v.value < 0]
        if not met:
            raise
        cause = f"{met[0].body} meet at {met[0].time:.2f} s of the first guess"
        raise InfeasibleError(f"{cause}; {error}", [*error.violations, *met]) from None

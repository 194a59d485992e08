"""What to give up when no motion is certified: speed and size where it failed, then the steps."""

from dataclasses import dataclass, replace

import numpy as np

from humanoid_motion_opt.arrays import Array, runs
from humanoid_motion_opt.errors import InfeasibleError
from humanoid_motion_opt.planning.time_scaling import Demands, smooth_above
from humanoid_motion_opt.retarget.correspondence import Correspondence

_AROUND = 0.6  # s of the clip, on either side of a failure
_VIGOUR = (1.0, 0.85, 0.55, 0.25)  # at each level
_STRIDE, _SLOWING = 0.6, 1.4  # factors, for each level
_LEVELS = len(_VIGOUR) - 1
_LOCAL_TRIES, _TRY_EVERY = 4, 20.0  # and one more for each so many seconds; then all is toned down


@dataclass(frozen=True, eq=False)
class BackOff:
    """`level` says for each of the clip's `frames` how often it has been toned down."""

    frames: Array
    level: Array
    follow: bool
    failures: tuple[str, ...] = ()
    gave_up_steps: bool = False

    @classmethod
    def none(cls, frames: Array, follow: bool) -> "BackOff":
        """The clip as it is."""
        return cls(frames, np.zeros(len(frames)), follow)

    def _smooth_level(self) -> Array:
        return smooth_above(self.level, round(0.4 / (self.frames[1] - self.frames[0])))

    @property
    def stride(self) -> Array:
        """The share of a step that is kept, at each frame."""
        return _STRIDE ** self._smooth_level()

    @property
    def vigour(self) -> Array:
        """The share of each frame's pose that is kept."""
        return np.interp(self._smooth_level(), np.arange(len(_VIGOUR)), _VIGOUR)

    def slowed(self, demands: Demands) -> Demands:
        """The demands, and more where the clip is toned down."""
        factor = _SLOWING ** np.interp(demands.source, self.frames, self._smooth_level())
        slowness = np.where(factor > 1.001, factor * demands.slowness, 0.0)
        return demands.raised(demands.source, slowness[:, None], ["fallback"])

    def after(self, error: InfeasibleError, times: Array) -> "BackOff":
        """The next try after a failure at these instants of the clip, or else the failure."""
        if not error.violations or (not self.follow and self.level.min() >= _LEVELS):
            raise error
        first = error.violations[0]
        where = first.joint or first.body
        failures = (*self.failures, first.constraint + (f" of {where}" if where else ""))
        times = times.clip(self.frames[0], self.frames[-1])
        near = (np.abs(self.frames[:, None] - times) < _AROUND).any(axis=1)
        if len(failures) > _LOCAL_TRIES + np.ptp(self.frames) // _TRY_EVERY:
            near[:] = True
        level = self.level + near
        if self.follow and level.max() > _LEVELS:
            return BackOff(self.frames, 0 * level, False, failures[-1:], gave_up_steps=True)
        return replace(self, level=level, failures=failures)

    def sentences(self) -> list[str]:
        """What the user should know of all this."""
        causes = ", ".join(dict.fromkeys(self.failures))
        spans = [self.frames[[start, stop - 1]] for start, stop in runs(self.level > 0)]
        toned = ", ".join(f"{start:.1f} to {end:.1f} s" for start, end in spans)
        found = [f"the feet stay planted: no steps were certified ({causes})"] * self.gave_up_steps
        return found + [f"the motion is smaller and slower from {toned} ({causes})"] * bool(spans)


def minor_joints_in_contact(correspondence: Correspondence, error: InfeasibleError) -> Array:
    """The joints between two links that touch, where only wrists or a neck lie between them."""
    robot, found = correspondence.robot, np.zeros(0, dtype=int)
    for item in error.violations:
        links = (item.body or "").split(" and ")
        if item.constraint == "self_collision" and all(map(robot.tree.model.existFrame, links)):
            joints = robot.tree.joints_between(robot.frame(links[0]), robot.frame(links[-1]))
            if not np.isin(joints, correspondence.major_joints).any():
                found = np.union1d(found, joints)
    return found

"""The largest inputs that the package takes. All lie well above real use."""

from humanoid_motion_opt.errors import InputError

MAX_FILE_BYTES = 1000 * 10**6
MAX_SETTINGS_BYTES = 4 * 10**6  # robot, task, keyframe and footstep YAML
MAX_YAML_BYTES = 200 * 10**6  # trajectories
MAX_NESTING = 64
MAX_ALIASED_VALUES = 100_000  # what the aliases of one YAML file may stand for
MAX_DURATION = 1800.0  # s
MAX_SAMPLES = 1_000_000
MAX_JOINTS = 256
MAX_ARRAYS = 1000  # in one NumPy archive


def check_size(source: str, *, duration: float = 0.0, samples: float = 0, joints: int = 0) -> None:
    """Refuse a motion that is too large. Call it with the counts, before any array is built."""
    if not duration <= MAX_DURATION:
        raise InputError(f"{source} lasts {duration:g} s; the limit is {MAX_DURATION:g} s")
    if not samples <= MAX_SAMPLES:
        raise InputError(f"{source} has {samples:,.0f} samples; the limit is {MAX_SAMPLES:,}")
    if joints > MAX_JOINTS:
        raise InputError(f"{source} has {joints:,} joints; the limit is {MAX_JOINTS}")


def check_bytes(source: str, size: int, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse a file or text that is too large."""
    if size > limit:
        raise InputError(f"{source} is larger than the limit of {limit / 1e6:g} MB")

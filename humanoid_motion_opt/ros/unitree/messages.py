"""The bytes of `LowCmd` and `LowState` of the package `unitree_hg`, in little-endian plain CDR.

They are written and read as arrays: Cyclone DDS's Python coder would take a quarter of each period.
"""

import struct
import zlib
from dataclasses import dataclass

import numpy as np

from humanoid_motion_opt.arrays import Array

_LEG = ("hip_pitch", "hip_roll", "hip_yaw", "knee", "ankle_pitch", "ankle_roll")
_ARM = ("shoulder_pitch", "shoulder_roll", "shoulder_yaw", "elbow")
_WRIST = ("wrist_roll", "wrist_pitch", "wrist_yaw")
# The joint of each motor, by its name in Unitree's URDF. A message has 35 places for motors.
MOTORS = (
    *(f"{side}_{joint}_joint" for side in ("left", "right") for joint in _LEG),
    *(f"waist_{axis}_joint" for axis in ("yaw", "roll", "pitch")),
    *(f"{side}_{joint}_joint" for side in ("left", "right") for joint in (*_ARM, *_WRIST)),
)

PLAIN_CDR = b"\0\1\0\0"
_REFLECTED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
# The command as the C struct that its CRC covers, and one motor's state from `q` to the next `q`.
_COMMAND = np.dtype(
    [
        ("modes", "u1", 4),
        ("motors", [("mode", "<u4"), ("targets", "<f4", 5), ("reserve", "<u4")], 35),
        ("reserve", "<u4", 4),
    ]
)
_MOTOR_STATE = np.dtype([("values", "<f4", 8), ("fault", "<u4"), ("rest", "<u4", 5)])


def crc(words: bytes) -> int:
    """CRC-32/MPEG-2 of little-endian words, each taken from its top bit.

    That is zlib's CRC-32 with every bit order reversed, and without its final inversion.
    """
    reflected = np.frombuffer(words, "<u4").byteswap().tobytes().translate(_REFLECTED)
    register = zlib.crc32(reflected) ^ 0xFFFFFFFF
    return int.from_bytes(register.to_bytes(4, "little").translate(_REFLECTED), "big")


@dataclass(eq=False)
class State:
    """What a `LowState` says. Joints are in the order of `MOTORS`.

    tick: the robot's clock, ms; zero from a simulator that has none.
    machine: the robot's model, which every command must repeat.
    orientation: x y z w quaternion of the pelvis's IMU.
    faults: each motor's error code; zero for none.
    """

    tick: int
    machine: int
    positions: Array
    velocities: Array
    orientation: Array
    angular_velocity: Array
    faults: Array


def pack_command(machine: int, targets: Array) -> bytes:
    """A `LowCmd` that switches on each of `MOTORS`.

    targets: position, speed, torque, kp and kd, (5, 29), for the pitch and roll joints of the
    ankles and the waist, and not for their parallel motors.
    """
    command = np.zeros((), _COMMAND)
    command["modes"][1] = machine
    motors = command["motors"][: len(MOTORS)]
    motors["mode"], motors["targets"] = 1, targets.T
    data = command.tobytes()
    # CDR has no padding before a struct, so the first motor's mode follows `mode_machine`.
    return PLAIN_CDR + data[:2] + data[4:6] + data[8:] + struct.pack("<I", crc(data))


def unpack_state(data: bytes) -> State:
    """Of a `LowState`."""
    machine, tick, w, x, y, z, *spin = struct.unpack_from("<13xB2xI7f", data)
    motors = np.frombuffer(data, _MOTOR_STATE, len(MOTORS), 76)
    positions, velocities = motors["values"][:, :2].T.astype(float)
    orientation = np.array([x, y, z, w])
    return State(tick, machine, positions, velocities, orientation, np.array(spin), motors["fault"])

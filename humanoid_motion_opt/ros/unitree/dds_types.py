"""The names and members of the messages, by which Cyclone DDS matches them with the robot's."""
# mypy: ignore-errors

from dataclasses import dataclass
from typing import Any

from cyclonedds.idl import IdlStruct, annotations
from cyclonedds.idl.types import array, float32, int16, uint32

from humanoid_motion_opt.ros.unitree.messages import PLAIN_CDR, State, unpack_state


def message_types(octet: Any) -> tuple[Any, Any]:
    """`LowCmd` and `LowState`, with `octet` as the IDL type of their one-byte members."""

    @dataclass
    @annotations.final
    @annotations.autoid("sequential")
    class MotorCmd(IdlStruct, typename="unitree_hg.msg.dds_.MotorCmd_"):
        mode: octet
        q: float32
        dq: float32
        tau: float32
        kp: float32
        kd: float32
        reserve: uint32

    @dataclass
    @annotations.final
    @annotations.autoid("sequential")
    class LowCmd(IdlStruct, typename="unitree_hg.msg.dds_.LowCmd_"):
        mode_pr: octet
        mode_machine: octet
        motor_cmd: array[MotorCmd, 35]
        reserve: array[uint32, 4]
        crc: uint32

        @classmethod
        def packed(cls, data: bytes) -> Any:
            """A message that is written as these bytes."""
            message = cls.__new__(cls)
            message.serialize = lambda *_, **__: data
            return message

    @dataclass
    @annotations.final
    @annotations.autoid("sequential")
    class ImuState(IdlStruct, typename="unitree_hg.msg.dds_.IMUState_"):
        quaternion: array[float32, 4]
        gyroscope: array[float32, 3]
        accelerometer: array[float32, 3]
        rpy: array[float32, 3]
        temperature: int16

    @dataclass
    @annotations.final
    @annotations.autoid("sequential")
    class MotorState(IdlStruct, typename="unitree_hg.msg.dds_.MotorState_"):
        mode: octet
        q: float32
        dq: float32
        ddq: float32
        tau_est: float32
        temperature: array[int16, 2]
        vol: float32
        sensor: array[uint32, 2]
        motorstate: uint32
        reserve: array[uint32, 4]

    @dataclass
    @annotations.final
    @annotations.autoid("sequential")
    class LowState(IdlStruct, typename="unitree_hg.msg.dds_.LowState_"):
        version: array[uint32, 2]
        mode_pr: octet
        mode_machine: octet
        tick: uint32
        imu_state: ImuState
        motor_state: array[MotorState, 35]
        wireless_remote: array[octet, 40]
        reserve: array[uint32, 4]
        crc: uint32

        @classmethod
        def deserialize(cls, data: bytes, *_: Any, **__: Any) -> State:
            if data[:2] != PLAIN_CDR[:2]:
                data = cls.__idl__.serialize(cls.__idl__.deserialize(data), use_version_2=False)
            return unpack_state(data)

    return LowCmd, LowState

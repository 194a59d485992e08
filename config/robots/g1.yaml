# Unitree G1 with 29 joints. Joint limits are the URDF's.
version: 1
name: g1
urdf: package://example-robot-data/robots/g1_description/urdf/g1_29dof_rev_1_0.urdf

soles:
  left:
    link: left_ankle_roll_link
    xyz: [0, 0, -0.035]
    corners: &corners [[0.12, 0.03], [-0.05, 0.025], [-0.05, -0.025], [0.12, -0.03]]
  right: {link: right_ankle_roll_link, xyz: [0, 0, -0.035], corners: *corners}

standing:
  "*_hip_pitch_joint": -0.35
  "*_knee_joint": 0.76
  "*_ankle_pitch_joint": -0.41
  "*_shoulder_pitch_joint": 0.2
  left_shoulder_roll_joint: 0.3
  right_shoulder_roll_joint: -0.3
  "*_elbow_joint": 0.9

bodies:
  pelvis: {link: pelvis, xyz: [0, 0, -0.103]}
  chest: {link: torso_link, xyz: [0, 0, 0.248]}
  head: {link: torso_link, xyz: [0, 0, 0.4]}
  left_shoulder: left_shoulder_roll_link
  left_elbow: left_elbow_link
  left_wrist: left_wrist_pitch_link
  left_hand: {link: left_rubber_hand, xyz: [0.06, 0, 0]}
  right_shoulder: right_shoulder_roll_link
  right_elbow: right_elbow_link
  right_wrist: right_wrist_pitch_link
  right_hand: {link: right_rubber_hand, xyz: [0.06, 0, 0]}
  left_hip: {link: left_hip_pitch_link, xyz: [0, 0.052, 0]}
  left_knee: left_knee_link
  left_ankle: left_ankle_pitch_link
  right_hip: {link: right_hip_pitch_link, xyz: [0, -0.052, 0]}
  right_knee: right_knee_link
  right_ankle: right_ankle_pitch_link

# Rotor inertias are those of mujocolab/mjlab.
# Motor constants are estimates: each motor runs free at 1.3 times the URDF's speed limit, and
# stalls at 5 times its torque limit, so that it reaches both limits at once.
joints:
  "*": {voltage: 48}
  "*_hip_[py]*": {rotor_inertia: 0.0102, torque_constant: 1.15, resistance: 0.126}
  "*_hip_roll_joint": {rotor_inertia: 0.0251, torque_constant: 1.85, resistance: 0.128}
  "*_knee_joint": {rotor_inertia: 0.0251, torque_constant: 1.85, resistance: 0.128}
  "*_ankle_*": {rotor_inertia: 0.0072, torque_constant: 1.23, resistance: 0.338}
  waist_*: {rotor_inertia: 0.0072, torque_constant: 1.23, resistance: 0.338}
  waist_yaw_joint: {rotor_inertia: 0.0102, torque_constant: 1.15, resistance: 0.126}
  "*_shoulder_*": {rotor_inertia: 0.0036, torque_constant: 0.998, resistance: 0.383}
  "*_elbow_joint": {rotor_inertia: 0.0036, torque_constant: 0.998, resistance: 0.383}
  "*_wrist_*": {rotor_inertia: 0.0043, torque_constant: 1.68, resistance: 3.22}
  "*_wrist_roll_joint": {rotor_inertia: 0.0036, torque_constant: 0.998, resistance: 0.383}

sensors: {imu: imu_in_pelvis}

# Our own model, with HRP-2's published proportions. Inertias, limits and friction are estimates.
version: 1
name: humanoid30
urdf: package://humanoid_motion_opt/urdf/humanoid30.urdf

soles:
  left:
    link: left_sole
    corners: &corners [[0.122, 0.069], [-0.095, 0.069], [-0.095, -0.069], [0.122, -0.069]]
  right: {link: right_sole, corners: *corners}

standing:
  "*_hip_pitch": -0.425
  "*_knee": 0.87
  "*_ankle_pitch": -0.445
  "*_shoulder_pitch": 0.26
  left_shoulder_roll: 0.17
  right_shoulder_roll: -0.17
  "*_elbow": -0.52

bodies:
  pelvis: pelvis
  chest: {link: torso, xyz: [0, 0, 0.18]}
  head: {link: head_link, xyz: [0, 0, 0.113]}
  left_shoulder: left_shoulder_roll_link
  left_elbow: left_elbow_link
  left_wrist: left_palm
  left_hand: {link: left_palm, xyz: [0, 0, -0.1]}
  right_shoulder: right_shoulder_roll_link
  right_elbow: right_elbow_link
  right_wrist: right_palm
  right_hand: {link: right_palm, xyz: [0, 0, -0.1]}
  left_hip: {link: left_thigh, xyz: [0, 0.035, 0]}
  left_knee: left_shank
  left_ankle: left_foot_link
  right_hip: {link: right_thigh, xyz: [0, -0.035, 0]}
  right_knee: right_shank
  right_ankle: right_foot_link

# All estimates: geared DC motors that run free at 1.15 times the URDF's speed limit, and stall at
# 3 times its torque limit.
joints:
  "*": {voltage: 48}
  "*_hip_yaw": {rotor_inertia: 0.35, torque_constant: 9.28, resistance: 2.47}
  "*_hip_roll": {rotor_inertia: 0.9, torque_constant: 9.28, resistance: 1.06}
  "*_hip_pitch": {rotor_inertia: 0.7, torque_constant: 6.96, resistance: 0.795}
  "*_knee": {rotor_inertia: 0.8, torque_constant: 5.96, resistance: 0.477}
  "*_ankle_pitch": {rotor_inertia: 0.6, torque_constant: 6.96, resistance: 0.856}
  "*_ankle_roll": {rotor_inertia: 0.3, torque_constant: 6.96, resistance: 1.39}
  waist_yaw: {rotor_inertia: 0.6, torque_constant: 10.4, resistance: 1.86}
  waist_pitch: {rotor_inertia: 0.9, torque_constant: 10.4, resistance: 1.28}
  neck_yaw: {rotor_inertia: 0.02, torque_constant: 8.35, resistance: 16.7}
  neck_pitch: {rotor_inertia: 0.02, torque_constant: 8.35, resistance: 16.7}
  "*_shoulder_pitch": {rotor_inertia: 0.2, torque_constant: 8.35, resistance: 2.97}
  "*_shoulder_roll": {rotor_inertia: 0.2, torque_constant: 8.35, resistance: 2.97}
  "*_shoulder_yaw": {rotor_inertia: 0.08, torque_constant: 6.96, resistance: 4.45}
  "*_elbow": {rotor_inertia: 0.1, torque_constant: 6.96, resistance: 3.98}
  "*_wrist_yaw": {rotor_inertia: 0.04, torque_constant: 6.96, resistance: 7.42}
  "*_wrist_pitch": {rotor_inertia: 0.04, torque_constant: 6.96, resistance: 7.42}
  "*_gripper": {rotor_inertia: 0.01, torque_constant: 8.35, resistance: 22.3}

sensors:
  feet: {left: left_foot_link, right: right_foot_link}

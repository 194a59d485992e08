# PAL Robotics TALOS. Joint limits and friction are the URDF's.
version: 1
name: talos
urdf: package://example-robot-data/robots/talos_data/robots/talos_reduced.urdf
srdf: package://example-robot-data/robots/talos_data/srdf/talos.srdf

soles:
  left:
    link: left_sole_link
    corners: &corners [[0.105, 0.065], [-0.105, 0.065], [-0.105, -0.065], [0.105, -0.065]]
  right: {link: right_sole_link, corners: *corners}

standing:
  leg_*_3_joint: -0.45
  leg_*_4_joint: 0.92
  leg_*_5_joint: -0.47
  torso_2_joint: 0.006761
  arm_left_1_joint: 0.25847
  arm_right_1_joint: -0.25847
  arm_left_2_joint: 0.25
  arm_right_2_joint: -0.25
  arm_*_4_joint: -0.525366
  arm_*_7_joint: 0.1
  gripper_*_joint: -0.1

bodies:
  pelvis: {link: base_link, xyz: [-0.02, 0, -0.271]}
  chest: {link: torso_2_link, xyz: [0, 0, 0.279]}
  head: {link: head_2_link, xyz: [0, 0, 0.15]}
  left_shoulder: arm_left_2_link
  left_elbow: arm_left_4_link
  left_wrist: arm_left_7_link
  left_hand: {link: arm_left_7_link, xyz: [0, 0, -0.2]}
  right_shoulder: arm_right_2_link
  right_elbow: arm_right_4_link
  right_wrist: arm_right_7_link
  right_hand: {link: arm_right_7_link, xyz: [0, 0, -0.2]}
  left_hip: leg_left_3_link
  left_knee: leg_left_4_link
  left_ankle: leg_left_6_link
  right_hip: leg_right_3_link
  right_knee: leg_right_4_link
  right_ankle: leg_right_6_link

# Rotor inertias are computed from pal-robotics/talos_robot; those of head and grippers are estimates.
# Motor constants are estimates: each motor runs free at 1.3 times the URDF's speed limit, and
# stalls at 5 times its torque limit, so that it reaches both limits at once.
joints:
  "*": {voltage: 48}
  leg_*_1_joint: {rotor_inertia: 1.94, torque_constant: 9.54, resistance: 0.916}
  leg_*_2_joint: {rotor_inertia: 2.11, torque_constant: 6.37, resistance: 0.382}
  leg_*_[35]_joint: {rotor_inertia: 2.07, torque_constant: 6.37, resistance: 0.382}
  leg_*_4_joint: {rotor_inertia: 4.05, torque_constant: 5.27, resistance: 0.169}
  leg_*_6_joint: {rotor_inertia: 0.88, torque_constant: 7.69, resistance: 0.738}
  torso_*_joint: {rotor_inertia: 2.07, torque_constant: 6.84, resistance: 0.842}
  arm_*_1_joint: {rotor_inertia: 2.07, torque_constant: 13.7, resistance: 2.94}
  arm_*_2_joint: {rotor_inertia: 1.4, torque_constant: 10.1, resistance: 4.34}
  arm_*_[34]_joint: {rotor_inertia: 0.86, torque_constant: 8.06, resistance: 4.33}
  arm_*_5_joint: {rotor_inertia: 0.1, torque_constant: 18.9, resistance: 60.6}
  arm_*_[67]_joint: {rotor_inertia: 0.1, torque_constant: 21, resistance: 30.5}
  head_1_joint: {rotor_inertia: 0.05, torque_constant: 36.9, resistance: 44.3}
  head_2_joint: {rotor_inertia: 0.05, torque_constant: 36.9, resistance: 88.6}
  gripper_*_joint: {rotor_inertia: 0.02, torque_constant: 36.9, resistance: 354}
  # Estimates. The URDF's gripper friction equals its torque limit, so the gripper could not move.
  gripper_*: {dry_friction: 0.1, viscous_friction: 0.1}

sensors:
  imu: imu_link
  feet: {left: leg_left_6_link, right: leg_right_6_link}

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

# Rotor inertias of legs, torso and arms are computed from pal-robotics/talos_robot.
joints:
  leg_*_1_joint: {rotor_inertia: 1.94}
  leg_*_2_joint: {rotor_inertia: 2.11}
  leg_*_3_joint: {rotor_inertia: 2.07}
  leg_*_4_joint: {rotor_inertia: 4.05}
  leg_*_5_joint: {rotor_inertia: 2.07}
  leg_*_6_joint: {rotor_inertia: 0.88}
  torso_*_joint: {rotor_inertia: 2.07}
  arm_*_1_joint: {rotor_inertia: 2.07}
  arm_*_2_joint: {rotor_inertia: 1.40}
  arm_*_[34]_joint: {rotor_inertia: 0.86}
  arm_*_[567]_joint: {rotor_inertia: 0.1}

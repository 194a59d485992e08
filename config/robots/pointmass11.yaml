# The model of Naksuk, Mei and Lee. Its masses and the length of its soles are the paper's; all else
# is an estimate.
version: 1
name: pointmass11
urdf: package://humanoid_motion_opt/urdf/pointmass11.urdf

soles:
  left:
    link: left_foot
    xyz: [0, 0, -0.06]
    corners: &corners [[0.14, 0.06], [-0.07, 0.06], [-0.07, -0.06], [0.14, -0.06]]
  right: {link: right_foot, xyz: [0, 0, -0.06], corners: *corners}

standing:
  "*_hip_pitch": -0.38
  "*_knee": 0.78
  "*_ankle_pitch": -0.4
  "*_elbow": -0.3

bodies:
  pelvis: hip
  chest: {link: body, xyz: [0, 0, 0.38]}
  head: {link: head, xyz: [0, 0, 0.11]}
  left_shoulder: left_upper_arm
  left_elbow: left_lower_arm
  left_wrist: {link: left_lower_arm, xyz: [0, 0, -0.24]}
  left_hand: {link: left_lower_arm, xyz: [0, 0, -0.28]}
  right_shoulder: right_upper_arm
  right_elbow: right_lower_arm
  right_wrist: {link: right_lower_arm, xyz: [0, 0, -0.24]}
  right_hand: {link: right_lower_arm, xyz: [0, 0, -0.28]}
  left_hip: left_upper_leg
  left_knee: left_lower_leg
  left_ankle: left_foot
  right_hip: right_upper_leg
  right_knee: right_lower_leg
  right_ankle: right_foot

joints:
  "*": {rotor_inertia: 0.3}
  neck_pitch: {rotor_inertia: 0.05}
  "*_shoulder_pitch": {rotor_inertia: 0.05}
  "*_elbow": {rotor_inertia: 0.05}

# Our own model, after the biped of Werner, Lampariello and Ott (2012). The URDF says what is estimated.
version: 1
name: biped12
urdf: package://humanoid_motion_opt/urdf/biped12.urdf

soles:
  left:
    link: left_sole
    corners: &corners [[0.12, 0.0475], [-0.07, 0.0475], [-0.07, -0.0475], [0.12, -0.0475]]
  right: {link: right_sole, corners: *corners}

standing:
  "*_hip_pitch": -0.355
  "*_knee": 0.72
  "*_ankle_pitch": -0.365

bodies:
  pelvis: pelvis
  left_hip: left_thigh
  left_knee: left_shank
  left_ankle: left_foot_link
  right_hip: right_thigh
  right_knee: right_shank
  right_ankle: right_foot_link

# All estimates: geared DC motors that run free at 1.3 times the URDF's speed limit, and stall at
# 5 times its torque limit, so that they reach both limits at once.
joints:
  "*": {voltage: 48}
  "*_hip_yaw": {rotor_inertia: 0.3, torque_constant: 18.5, resistance: 1.77}
  "*_hip_roll": {rotor_inertia: 0.5, torque_constant: 18.5, resistance: 1.04}
  "*_hip_pitch": {rotor_inertia: 0.5, torque_constant: 18.5, resistance: 1.04}
  "*_knee": {rotor_inertia: 0.3, torque_constant: 11.8, resistance: 0.664}
  "*_ankle_pitch": {rotor_inertia: 0.3, torque_constant: 18.5, resistance: 1.36}
  "*_ankle_roll": {rotor_inertia: 0.15, torque_constant: 18.5, resistance: 2.95}

sensors:
  feet: {left: left_foot_link, right: right_foot_link}

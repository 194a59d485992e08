# The walk of Naksuk, Mei and Lee, for pointmass11: one step a second, each step sketched by three
# snapshots (feet apart, one leg passing, feet apart).
version: 1
poses:
  left_ahead:
    {left_hip_pitch: -0.6, left_knee: 0.7, left_ankle_pitch: -0.1,
     right_hip_pitch: -0.1, right_knee: 0.7, right_ankle_pitch: -0.6,
     left_shoulder_pitch: 0.3, right_shoulder_pitch: -0.3}
  right_passing: {right_hip_pitch: -0.58, right_knee: 1.14, right_ankle_pitch: -0.56}
  right_ahead:
    {right_hip_pitch: -0.6, right_knee: 0.7, right_ankle_pitch: -0.1,
     left_hip_pitch: -0.1, left_knee: 0.7, left_ankle_pitch: -0.6,
     right_shoulder_pitch: 0.3, left_shoulder_pitch: -0.3}
  left_passing: {left_hip_pitch: -0.58, left_knee: 1.14, left_ankle_pitch: -0.56}
keyframes:
  - {time: 1.0, pose: standing}
  - {time: 1.5, pose: left_passing, support: right}
  - {time: 2.0, pose: left_ahead}
  - {time: 2.5, pose: right_passing, support: left}
  - {time: 3.0, pose: right_ahead}
  - {time: 3.5, pose: left_passing, support: right}
  - {time: 4.0, pose: left_ahead}
  - {time: 4.5, pose: right_passing, support: left}
  - {time: 5.0, pose: standing}
  - {time: 6.0, pose: standing}

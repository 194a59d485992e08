# The right foot swings back, passes a ball that lies in front of it, and is set down again.
version: 1
written_for: humanoid30

phases:
  - name: shift
    duration: [0.8, 4]
  - name: kick
    support: left
    goals:
      - {body: right_foot, at: 0.3, position: [-0.12, right_foot, 0.08], tolerance: 0.03}
      - body: right_foot
        at: 0.55
        position: [0.12, right_foot, 0.07]
        orientation: [0, 0, 0]
        angle_tolerance: 0.2
        speed: 1.5
        direction: [1, 0, 0]
  - name: return
    duration: [0.8, 4]

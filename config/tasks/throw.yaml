# An underarm throw with the right hand, which lets go 30 degrees above the horizontal.
version: 1
written_for: humanoid30

phases:
  - name: wind_up
    goals:
      - {body: right_hand, position: [-0.3, null, null], tolerance: 0.02}
    rest: true
  - name: throw
    goals:
      - body: right_hand
        at: 0.5
        position: [0.2, null, null]
        tolerance: 0.02
        speed: 3.0
        direction: [0.866, 0, 0.5]
      - {body: right_hand, position: [0.45, null, right_shoulder], tolerance: 0.05}
    rest: true
  - name: return

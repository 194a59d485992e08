# Both hands take 8 kg from knee height to shoulder height. The load is part of them throughout.
version: 1
written_for: humanoid30
payload: {left_hand: 4, right_hand: 4}
sagittal: true

phases:
  - name: reach
    goals:
      - {body: left_hand, position: [null, null, left_knee]}
      - {body: right_hand, position: [null, null, right_knee]}
    rest: true
  - name: lift
    planes:  # The load passes in front of the body.
      - {body: left_hand, point: [0.17, null, null], normal: [1, 0, 0]}
      - {body: right_hand, point: [0.17, null, null], normal: [1, 0, 0]}
    goals:
      - {body: left_hand, position: [0.3, null, left_shoulder]}
      - {body: right_hand, position: [0.3, null, right_shoulder]}
    rest: true
  - name: return

# Five stairs of 15 cm with treads of 30 cm, which lead to a landing. They begin 17 cm ahead of the
# robot's ankles. Lengths are in metres, and xyz is an object's centre. See docs/scenes.md.
version: 1
objects:
  - {name: first stair, box: [0.3, 1.2, 0.15], xyz: [0.32, 0, 0.075]}
  - {name: second stair, box: [0.3, 1.2, 0.3], xyz: [0.62, 0, 0.15]}
  - {name: third stair, box: [0.3, 1.2, 0.45], xyz: [0.92, 0, 0.225]}
  - {name: fourth stair, box: [0.3, 1.2, 0.6], xyz: [1.22, 0, 0.3]}
  - {name: landing, box: [0.8, 1.2, 0.75], xyz: [1.77, 0, 0.375], friction: 0.6}
  - {name: rail, cylinder: [0.02, 1.7], xyz: [0.92, 0.58, 1.3], rpy: [0, 1.107, 0]}

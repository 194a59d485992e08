# Every parameter of motion_server, at its default. Copy this file, edit the copy, and pass it as
# params_file. A parameter that is commented out has no default. Made by `make parameters`.
/**/motion_server:
  ros__parameters:
    # Most points of a motion in a request or a response. Each takes about 1 kB in a message and
    # several in memory. (integer, >= 2)
    max_points: 100000

    # A check that cannot be made fails, whatever a request asks for. (boolean; read at start-up)
    strict: false

    # A preset, a robot YAML, a URDF or an MJCF. If empty: humanoid30, or what can be guessed from
    # the robot description. (string; read at start-up)
    robot: ""

    # URDF text to use in place of the file that the robot names. (string; read at start-up)
    robot_description: ""

    # A latched topic to take that text from, such as robot_description. (string; read at start-up)
    robot_description_topic: ""

    # Sole length, width and optionally ankle height, for a URDF with no foot shape, m. (array; read
    # at start-up)
    # sole_size:

    # A scene YAML: what there is to stand on and to keep clear of. (string; read at start-up)
    scene: ""

    # Publish joint trajectories. Whatever its value, none is published while a stabilizer runs in
    # this namespace. (boolean)
    command_joints: true

    # Include feed-forward torques. A controller with no effort interface rejects a trajectory that
    # has them. (boolean)
    efforts: true

    # From publishing to the controllers' common start, s. (number, >= 0, <= 60)
    start_delay: 0.5

    # Controllers that each get their own joints on NAME/joint_trajectory. (array; read at start-up)
    # controllers:

    # Output sample rate, Hz. (number, >= 50, <= 2000)
    adapt.rate: 200.0

    # Share of the sole's half-width that the centre of pressure keeps from every edge. (number, >=
    # 0, < 1)
    adapt.sole_reserve: 0.25

    # Share of each torque limit that is left unused. (number, >= 0, < 1)
    adapt.torque_reserve: 0.1

    # Cost of angular momentum about the centre of mass. At 1, a normalized momentum of 0.2 costs
    # 1/2 a second. (number, >= 0)
    adapt.momentum_weight: 0.2

    # Hard bound on angular momentum about each horizontal axis, over mass, height and speed. People
    # keep 0.02. (number, > 0)
    # adapt.momentum_bound:

    # Fail where a check cannot be made, as for a limit that is not known. (boolean)
    adapt.strict: false

    # Longest time to compute, s. (number, > 0)
    adapt.time_limit: 600.0

    # Which motion of a play_motion file. (string)
    # adapt.motion:

    # How many times slower any passage may become; 1 keeps the timing. (number, >= 1, <= 20)
    adapt.max_stretch: 5.0

    # Output sample rate, Hz. (number, >= 50, <= 2000)
    generate_gait.rate: 200.0

    # Share of the sole's half-width that the centre of pressure keeps from every edge. (number, >=
    # 0, < 1)
    generate_gait.sole_reserve: 0.25

    # Share of each torque limit that is left unused. (number, >= 0, < 1)
    generate_gait.torque_reserve: 0.1

    # Cost of angular momentum about the centre of mass. At 1, a normalized momentum of 0.2 costs
    # 1/2 a second. (number, >= 0)
    generate_gait.momentum_weight: 0.0

    # Hard bound on angular momentum about each horizontal axis, over mass, height and speed. People
    # keep 0.02. (number, > 0)
    # generate_gait.momentum_bound:

    # Fail where a check cannot be made, as for a limit that is not known. (boolean)
    generate_gait.strict: false

    # Longest time to compute, s. (number, > 0)
    generate_gait.time_limit: 600.0

    # Local processes; by default one for each core. (integer, >= 1, <= 1024)
    # generate_gait.workers:

    # The address of a Dask scheduler, whose workers then do the work. (string)
    # generate_gait.scheduler:

    # Steps. The last of two or more closes the feet. (integer, >= 1, <= 2000)
    generate_gait.steps: 6

    # From one foot to the other along the walk, m; negative walks backwards. By default 0.23 of the
    # height of the centre of mass. (number, >= -10, <= 10)
    # generate_gait.step_length:

    # Of one step with its double support, s. (number, >= 0.2, <= 10)
    generate_gait.step_time: 0.8

    # Between the soles, m; by default as in the standing pose. (number, > 0, <= 10)
    # generate_gait.step_width:

    # Least height of the whole swinging sole in mid-step, m. (number, > 0, <= 1)
    generate_gait.step_height: 0.02

    # Share of a step that is spent on both feet. 0 is the paper's instant change of support: its
    # work is reported, but it is never certified. (number, >= 0, <= 0.8)
    generate_gait.double_support: 0.2

    # Least bend of the knees, rad; 0 lets them straighten. (number, >= 0, <= 2)
    generate_gait.knee_bend: 0.26

    # Random first guesses to solve from. (integer, >= 1, <= 100000)
    generate_gait.starts: 8

    # Of the random first guesses. (integer, >= 0)
    generate_gait.seed: 0

    # A folder that keeps every finished start, so that a search can be resumed. (string)
    # generate_gait.checkpoint:

    # Output sample rate, Hz. (number, >= 50, <= 2000)
    imitate.rate: 200.0

    # Share of the sole's half-width that the centre of pressure keeps from every edge. (number, >=
    # 0, < 1)
    imitate.sole_reserve: 0.25

    # Share of each torque limit that is left unused. (number, >= 0, < 1)
    imitate.torque_reserve: 0.1

    # Cost of angular momentum about the centre of mass. At 1, a normalized momentum of 0.2 costs
    # 1/2 a second. (number, >= 0)
    imitate.momentum_weight: 0.0

    # Hard bound on angular momentum about each horizontal axis, over mass, height and speed. People
    # keep 0.02. (number, > 0)
    # imitate.momentum_bound:

    # Fail where a check cannot be made, as for a limit that is not known. (boolean)
    imitate.strict: false

    # Longest time to compute, s. (number, > 0)
    imitate.time_limit: 600.0

    # Keep both feet planted, or follow the actor's steps; auto follows an actor who travels, turns
    # around or lifts a foot. (one of auto, planted, follow)
    imitate.feet: "auto"

    # Where to begin in the capture, s. (number, >= 0)
    # imitate.start:

    # Where to stop in the capture, s. (number, > 0)
    # imitate.end:

    # Output sample rate, Hz. (number, >= 50, <= 2000)
    optimize.rate: 200.0

    # Share of the sole's half-width that the centre of pressure keeps from every edge. (number, >=
    # 0, < 1)
    optimize.sole_reserve: 0.25

    # Share of each torque limit that is left unused. (number, >= 0, < 1)
    optimize.torque_reserve: 0.1

    # Cost of angular momentum about the centre of mass. At 1, a normalized momentum of 0.2 costs
    # 1/2 a second. (number, >= 0)
    optimize.momentum_weight: 0.0

    # Hard bound on angular momentum about each horizontal axis, over mass, height and speed. People
    # keep 0.02. (number, > 0)
    # optimize.momentum_bound:

    # Fail where a check cannot be made, as for a limit that is not known. (boolean)
    optimize.strict: false

    # Longest time to compute, s. (number, > 0)
    optimize.time_limit: 600.0

    # What to lower: squared torque, positive work, or motor energy. balanced lowers torque and work
    # together, with no higher peaks and a wider sole reserve. (one of balanced, torque, work,
    # energy)
    optimize.objective: "balanced"

    # Which joints may move. The others follow the plan exactly. (one of legs, all)
    optimize.free: "legs"

    # The back end. (one of banded, ipopt, auglag)
    optimize.solver: "banded"

    # How far the pelvis may be from the plan along each axis, m. (number, > 0)
    optimize.corridor: 0.08

    # How far the pelvis may turn from the plan about each axis, rad. (number, > 0, <= 1)
    optimize.corridor_angle: 0.15

    # Least bend of the knees, rad. (number, >= 0, <= 2)
    optimize.knee_bend: 0.26

    # Output sample rate, Hz. (number, >= 50, <= 2000)
    plan_task.rate: 200.0

    # Share of the sole's half-width that the centre of pressure keeps from every edge. (number, >=
    # 0, < 1)
    plan_task.sole_reserve: 0.25

    # Share of each torque limit that is left unused. (number, >= 0, < 1)
    plan_task.torque_reserve: 0.1

    # Cost of angular momentum about the centre of mass. At 1, a normalized momentum of 0.2 costs
    # 1/2 a second. (number, >= 0)
    plan_task.momentum_weight: 0.0

    # Hard bound on angular momentum about each horizontal axis, over mass, height and speed. People
    # keep 0.02. (number, > 0)
    # plan_task.momentum_bound:

    # Fail where a check cannot be made, as for a limit that is not known. (boolean)
    plan_task.strict: false

    # Longest time to compute, s. (number, > 0)
    plan_task.time_limit: 600.0

    # The back end. (one of banded, ipopt, auglag)
    plan_task.solver: "banded"

    # Largest distance of a joint from the motion's start, rad or m. (number, > 0)
    start.tolerance: 0.05

    # Largest speed of a joint that counts as rest, rad/s or m/s. (number, > 0)
    start.speed_tolerance: 0.3

    # Longest wait for a new measurement of every joint, s. (number, > 0, <= 60)
    start.timeout: 1.0

    # Refuse to publish even where nothing has ever sent joint_states. (boolean)
    start.require_joint_states: false

    # Output sample rate, Hz. (number, >= 50, <= 2000)
    walk.rate: 200.0

    # Share of the sole's half-width that the centre of pressure keeps from every edge. (number, >=
    # 0, < 1)
    walk.sole_reserve: 0.25

    # Share of each torque limit that is left unused. (number, >= 0, < 1)
    walk.torque_reserve: 0.1

    # Cost of angular momentum about the centre of mass. At 1, a normalized momentum of 0.2 costs
    # 1/2 a second. (number, >= 0)
    walk.momentum_weight: 0.0

    # Hard bound on angular momentum about each horizontal axis, over mass, height and speed. People
    # keep 0.02. (number, > 0)
    # walk.momentum_bound:

    # Fail where a check cannot be made, as for a limit that is not known. (boolean)
    walk.strict: false

    # Longest time to compute, s. (number, > 0)
    walk.time_limit: 600.0

    # Steps. The last of two or more closes the feet. (integer, >= 1, <= 2000)
    walk.steps: 6

    # From one foot to the other along the walk, m; negative walks backwards. By default 0.23 of the
    # height of the centre of mass, or zero in a sideways walk. (number, >= -10, <= 10)
    # walk.step_length:

    # Of one step with its double support, s. (number, >= 0.2, <= 30)
    walk.step_time: 0.8

    # How far the leading foot steps to the left, m. (number, >= -10, <= 10)
    walk.step_sideways: 0.0

    # Turn to the left at each step, rad. (number, >= -1.5, <= 1.5)
    walk.step_turn: 0.0

    # Between the soles, m; by default as in the standing pose. (number, > 0, <= 10)
    # walk.step_width:

    # Of the swinging sole, m; by default 0.05 of that of the centre of mass. (number, > 0, <= 1)
    # walk.step_height:

    # Share of a step that is spent on both feet. (number, >= 0.05, <= 0.8)
    walk.double_support: 0.25

    # While walking, m; by default as when standing, or less if the steps need it. (number, > 0, <=
    # 10)
    # walk.pelvis_height:

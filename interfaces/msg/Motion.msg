# A whole-body motion in SI units, with z up and the floor at z = 0.
# On input only the trajectory's names, times and positions are required. Every other list is
# empty or has one entry for each point of the trajectory.

# Efforts are feed-forward torques.
trajectory_msgs/JointTrajectory trajectory

# The URDF's root link in the world, one transform a point. Inferred from the stance foot if empty.
trajectory_msgs/MultiDOFJointTrajectory base

# Whether each sole stands on the floor. Detected if empty.
bool[] contact_left
bool[] contact_right

# The ground's wrench on each sole, in the sole's frame.
geometry_msgs/Wrench[] wrench_left
geometry_msgs/Wrench[] wrench_right

# Centre of mass and zero-moment point in the world.
geometry_msgs/Point[] com
geometry_msgs/Point[] zmp

# The instant of the input that each point shows, s. Empty unless time was stretched.
float64[] source_time

# The mass at each hand's origin through the whole motion, kg.
float64 payload_left
float64 payload_right

# The world's wrench on each hand, in the hand's frame. A hand is fixed wherever it is not zero.
geometry_msgs/Wrench[] grip_left
geometry_msgs/Wrench[] grip_right

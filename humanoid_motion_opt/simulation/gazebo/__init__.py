"""Files that put a robot in Gazebo Harmonic, under ros2_control."""

"""What `robot.launch.py` reads from a description and a controllers file. It needs no ROS."""

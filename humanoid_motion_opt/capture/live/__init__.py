"""Live capture systems: their wire formats and their sockets, free of ROS."""

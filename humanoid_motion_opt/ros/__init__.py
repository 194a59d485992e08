"""ROS 2 nodes: thin shells that convert, call, and convert back."""

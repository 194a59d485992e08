# What the stabilizer is doing.

uint8 DISABLED=0   # sends no commands
uint8 HOLDING=1    # balances at rest
uint8 EXECUTING=2
uint8 STREAMING=3
uint8 STOPPING=4
uint8 FAULT=5      # at rest, and takes no motion until it is enabled again

std_msgs/Header header
uint8 mode

# Why it stops or has stopped, or what is wrong with the sensors.
string reason

# The pose in which the present reference comes to rest. Empty while disabled.
string[] joint_names
float64[] rest_positions

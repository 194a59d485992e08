# How a request ended. Zero is no success, so a message that nobody filled in never reads as one.

uint8 UNKNOWN=0
uint8 OK=1
uint8 INVALID_INPUT=2    # the request cannot be used, or is too large
uint8 INFEASIBLE=3       # no certified motion was found
uint8 NOT_CERTIFIED=4    # the motion that was sent fails its certificate
uint8 TIME_LIMIT=5
uint8 CANCELLED=6
uint8 BUSY=7             # another request is being served
uint8 NO_ROBOT=8         # no usable robot_description has arrived
uint8 START_MISMATCH=9   # not sent: the motion starts away from the measured pose
uint8 STALE_STATE=10     # not sent: the measurements have stopped, or are incomplete
uint8 INTERNAL_ERROR=11  # a fault of this package; the node's log has the traceback
uint8 NOT_ENABLED=12     # the stabilizer is disabled, or has a fault
uint8 FALL=13            # the motion was stopped because the robot fell
uint8 NO_CONTROLLER=14   # not sent: a controller does not listen, or a moving joint has none
uint8 NOT_FOLLOWING=15   # a joint is far from its command

uint8 code
string message
Certificate certificate

# From the loaded input to the certified result, s.
float64 solve_seconds

# The method's own figures, as a JSON object.
string report

# What the caller should know about how the input was read or changed.
string[] notices

# A constraint at its worst instant. It concerns a joint, a body, or (both empty) the whole robot.

string constraint
string joint
string body
float64 time  # s
float64 value
float64 limit
string unit  # of value and limit

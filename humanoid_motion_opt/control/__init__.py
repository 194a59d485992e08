"""The balance stabilizer and the joint servo, free of ROS."""

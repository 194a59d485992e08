"""The shapes of a robot, the capsules around them, and the pairs that must not touch."""

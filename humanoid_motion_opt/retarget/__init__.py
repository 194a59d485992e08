"""From an actor's pose to a robot's: what `imitate` and the live stream share."""

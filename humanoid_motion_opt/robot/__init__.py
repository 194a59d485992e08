"""A URDF and a robot YAML, made into a `Robot`."""

"""What a URDF does not say, guessed from its tree: legs, roles, soles and a standing pose."""

"""The `hmo` command: convert the arguments, call, print."""

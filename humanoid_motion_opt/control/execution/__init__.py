"""Safe execution. `supervisor` runs at the control rate; `plan` and `run` feed it."""

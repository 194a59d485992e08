"""Safe execution. `supervisor` runs at the control rate; `plan` and `windows` feed it."""

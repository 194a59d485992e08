"""Descriptions with a <ros2_control> tag."""

IMU = ("orientation.x", "orientation.y", "orientation.z", "orientation.w")
FEET = ("force.x", "force.y", "force.z")


def description(robot, commands, sensors=None):
    """The robot's URDF, with these command interfaces on every joint."""

    def tag(kind, name, child, interfaces):
        children = "".join(f'<{child} name="{each}"/>' for each in interfaces)
        return f'<{kind} name="{name}">{children}</{kind}>'

    if sensors is None:
        sensors = {"imu": IMU, "left_foot": FEET, "right_foot": FEET}
    tags = [tag("joint", name, "command_interface", commands) for name in robot.joint_names]
    tags += [tag("sensor", name, "state_interface", states) for name, states in sensors.items()]
    control = f'<ros2_control name="body" type="system">{"".join(tags)}</ros2_control>'
    return robot.urdf.replace("</robot>", f"{control}</robot>")

"""Links against the solids of a scene: by Pinocchio's distances, and on spoiled motions."""

from dataclasses import replace

import coal
import numpy as np
import pytest
from collision_support import Oracle, cube_stl, random_poses, reshaped
from robot_files import moving
from scenes import box, distances, placed
from steps import dragged, step
from support import preset

from humanoid_motion_opt import Motion, check
from humanoid_motion_opt.certificate.scene_clearance import check_scene_clearance
from humanoid_motion_opt.dynamics.completion import configurations, sole_corners, sole_poses
from humanoid_motion_opt.dynamics.samples import interpolate
from humanoid_motion_opt.robot.collision.obstacles import obstacles
from humanoid_motion_opt.robot.spec import PayloadSpec

ROBOT = preset("humanoid30")


def clearance(robot, motion):
    (found,) = check_scene_clearance(robot, interpolate(robot, motion))
    return found


def through(robot, time, q):
    q = np.asarray(q)
    base, contacts = robot.tree.root_poses(q[:, :6]), np.ones((len(q), 2))
    return Motion(np.asarray(time), robot.joint_names, q[:, 6:], base, contacts)


def raised(motion, height):
    return replace(motion, base=motion.base + np.eye(7)[2] * height)


def failed(robot, motion):
    return {item.name for item in check(robot, motion).checks if item.status == "failed"}


@pytest.mark.parametrize("name", ["humanoid30", "talos"])
def test_poses_get_the_verdict_and_the_margin_of_pinocchio(name, tmp_path):
    robot, rng, outcomes = preset(name), np.random.default_rng(0), []
    oracle = Oracle(robot)
    kinds = [
        ({"box": [0.3, 0.002, 0.4]}, coal.Box(0.3, 0.002, 0.4)),
        ({"cylinder": [0.03, 0.5]}, coal.Cylinder(0.03, 0.5)),
        ({"sphere": 0.15}, coal.Sphere(0.15)),
    ]
    for index, q in enumerate(random_poses(robot, 15, joints=robot.upper_body)):
        kind, solid = kinds[index % 3]
        xyz, rpy = rng.uniform([-0.35, -0.45, 0.6], [0.35, 0.45, 1.4]), rng.uniform(-3, 3, 3)
        thing = {"name": "thing", "xyz": xyz.tolist(), "rpy": rpy.tolist(), **kind}
        there = placed(robot, tmp_path, [thing])
        apart = distances(oracle, q, solid, there.scene.solids[0].solid_to_world)
        found = clearance(there, through(robot, [0.0, 0.005], [q, q]))
        touching = {f"{link} and 'thing'" for link, distance in apart.items() if distance <= 0}
        assert touching <= {violation.body for violation in found.violations}
        assert found.status == ("failed" if touching else "passed")
        if not touching:
            assert found.margin == pytest.approx(min(*apart.values(), 0.01), rel=0.06, abs=1e-4)
        outcomes.append(bool(touching))
    assert 2 < sum(outcomes) < 13


def test_there_is_no_such_check_without_solids():
    assert "scene_clearance" not in {item.name for item in check(ROBOT, moving(ROBOT, 0.1)).checks}


@pytest.mark.parametrize("rate", [20, 200])
def test_a_step_through_a_thin_wall_fails_at_any_rate(rate, tmp_path):
    motion = step("humanoid30", rate)
    beyond = placed(ROBOT, tmp_path, [box("wall", (0.5, 0.5002), 2.0)])
    assert clearance(beyond, motion).status == "passed"
    there = placed(ROBOT, tmp_path, [box("wall", (0.15, 0.1502), 0.1)])
    assert failed(there, motion) == {"scene_clearance"}
    found = clearance(there, motion)
    assert found.worst.body == "right_foot and 'wall'"
    assert found.intervals[0][0] <= found.worst.time <= found.intervals[0][1]


def test_a_wire_that_is_passed_between_two_samples_is_found(tmp_path):
    q = np.tile(ROBOT.standing, (2, 1))
    q[1, 0] = 0.28
    wire = {"name": "wire", "cylinder": [2e-4, 1.0], "xyz": [0.15, 0, 0.3], "rpy": [1.5708, 0, 0]}
    there = placed(ROBOT, tmp_path, [wire])
    for pose in q:
        assert clearance(there, through(ROBOT, [0.0, 0.005], [pose, pose])).status == "passed"
    assert clearance(there, through(ROBOT, [0.0, 0.005], q)).status == "failed"


def test_a_robot_that_is_wholly_inside_a_mesh_fails(tmp_path):
    cube_stl(tmp_path / "cube.stl", 5.0)
    for x, status in ((0.0, "failed"), (3.0, "passed")):
        there = placed(ROBOT, tmp_path, [{"name": "rock", "mesh": "cube.stl", "xyz": [x, 0, 0]}])
        assert obstacles(there.scene)[0].kind == "mesh"
        assert clearance(there, moving(ROBOT, 0.1)).status == status


@pytest.mark.parametrize("name", ["humanoid30", "talos", "g1"])
def test_a_stance_foot_may_sink_a_millimetre(name, tmp_path):
    robot = preset(name)
    cube_stl(tmp_path / "cube.stl", 1.0)
    for stage in (box("stage", (-1, 1), 0.5), {"name": "stage", "mesh": "cube.stl"}):
        there, motion = placed(robot, tmp_path, [stage]), moving(robot, 0.1)
        assert not failed(there, raised(motion, 0.5 - 9e-4))
        assert failed(there, raised(motion, 0.5 - 1.1e-3)) == {"scene_clearance"}


def test_a_swing_over_a_stage_is_judged_as_one_over_the_floor(tmp_path):
    cube_stl(tmp_path / "cube.stl", 1.0)
    low = step("humanoid30", 100, dragged(0.002))
    on_floor = check(ROBOT, low)["foot_clearance"].worst
    for stage in (box("stage", (-1, 1), 0.5), {"name": "stage", "mesh": "cube.stl"}):
        there = placed(ROBOT, tmp_path, [stage])
        assert not failed(there, raised(step("humanoid30", 100), 0.5))
        assert failed(there, raised(low, 0.5)) == {"scene_clearance"}
        worst = clearance(there, raised(low, 0.5)).worst
        assert (worst.value, worst.limit) == pytest.approx(
            (on_floor.value, on_floor.limit), abs=5e-5
        )


def test_a_nose_under_the_middle_of_a_sole_counts(tmp_path):
    motion = step("humanoid30", 200, dragged(0.03))
    soles = sole_poses(ROBOT, configurations(ROBOT, motion))[:, 1]
    corners = sole_corners(ROBOT, soles, 1)
    x, y = (corners[0, :, 0].max() + corners[-1, :, 0].min()) / 2, corners[0, :, 1].mean()
    speed = np.gradient(soles[:, 0, 3], motion.time).max()
    motion = replace(
        motion,
        **{
            key: getattr(motion, key)[soles[:, 2, 3] > 0.0299]
            for key in ("time", "positions", "base", "contacts")
        },
    )
    for spare, status in ((3e-4, "passed"), (-3e-4, "failed")):
        top = 0.03 - (0.008 * speed - 0.001) - spare
        nose = {"name": "nose", "box": [0.004, 0.01, top], "xyz": [float(x), float(y), top / 2]}
        nose = {key: np.array(value).tolist() for key, value in nose.items()}
        found = clearance(placed(ROBOT, tmp_path, [nose]), motion)
        assert found.status == status
    assert found.margin == pytest.approx(-3e-4, abs=1e-4)


def test_what_has_no_real_shape_is_unchecked(tmp_path):
    motion, far = moving(ROBOT, 0.1), [box("wall", (2.0, 2.1), 1.0)]
    load = PayloadSpec(body="left_hand", mass=1.0)
    for robot, word in (
        (reshaped(ROBOT, {}, False), "estimated"),
        (ROBOT.carrying([load]), "payload"),
    ):
        found = clearance(placed(robot, tmp_path, far), motion)
        assert found.status == "unchecked"
        assert word in found.note
        near = placed(robot, tmp_path, [{"name": "ball", "sphere": 0.3, "xyz": [0, 0, 1]}])
        assert clearance(near, motion).status == "failed"

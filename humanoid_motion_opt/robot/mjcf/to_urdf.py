"""The robot of an MJCF as URDF text, so that one reader builds every robot.

MuJoCo's compiler resolves defaults, includes, units and inertias. Bodies and named sites become
links with the same frames, and joints keep their names, zeros and order. What a URDF has no words
for goes into `<hmo_actuator rotor_inertia kp kd>` in a joint and `<hmo_exclude link1 link2>`.
"""

import os
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.robot.mjcf.drives import joint_drive, mimics, unmodelled
from humanoid_motion_opt.robot.mjcf.file import (
    MeshUse,
    detach_meshes,
    gives_inertia,
    import_mujoco,
    mesh_uses,
    mjcf_errors,
    parse_mjcf,
)
from humanoid_motion_opt.robot.mjcf.shapes import add_shape, transform
from humanoid_motion_opt.robot.urdf_xml import place, put


def mjcf_to_urdf(text: str, path: Path | None, source: str) -> tuple[str, tuple[str, ...]]:
    """URDF text, and warnings on what it leaves out."""
    spec = parse_mjcf(text, path, source)
    with mjcf_errors(source), np.errstate(all="ignore"):  # the URDF's reader checks all numbers
        spec.compiler.discardvisual = spec.compiler.fusestatic = spec.compiler.alignfree = False
        for joint in spec.joints:
            joint.align = 0
        # The compiler needs a mesh only for an inertia, or to fit a primitive to it.
        uses, mesh = mesh_uses(spec), import_mujoco().mjtGeom.mjGEOM_MESH
        uses = [use for use in uses if use.geom.type == mesh or not os.path.isfile(use.path)]
        needed = [u for u in uses if gives_inertia(spec, u.geom) and os.path.isfile(u.path)]
        detach_meshes(spec, [use for use in uses if use not in needed], source)
        model = spec.compile()
        try:
            writer = _Writer(model, {use.geom.id: use for use in uses})
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
    writer.robot.set("name", spec.modelname)
    return ET.tostring(writer.robot, encoding="unicode"), writer.warnings


def _robot_bodies(model: Any) -> list[int]:
    """The tree with the most joints, root first. A scene's other objects are no part of it."""
    if not model.njnt:
        raise InputError("it has no joints")
    root = np.bincount(model.body_rootid[model.jnt_bodyid]).argmax()
    return np.flatnonzero(model.body_rootid == root).tolist()


class _Writer:
    """Builds `robot`. The root's own joints carry it through the world, and are left out."""

    def __init__(self, model: Any, meshes: dict[int, MeshUse]) -> None:
        self.robot = ET.Element("robot", hmo_format="MJCF")
        self._model, bodies = model, _robot_bodies(model)
        joints = np.flatnonzero(np.isin(model.jnt_bodyid, bodies[1:])).tolist()
        self._taken = {
            "link": {model.body(body).name for body in bodies},
            "joint": {model.joint(joint).name for joint in joints},
        }
        links = {b: model.body(b).name or self._fresh("link", f"body{b}") for b in bodies}
        self._names = {j: model.joint(j).name or self._fresh("joint", f"joint{j}") for j in joints}
        self._mimics, self._passive = mimics(model, joints, bodies), list[int]()
        for body, name in links.items():
            self._add_body(body, name, meshes)
            if body != bodies[0]:
                self._attach(body, name, links[model.body_parentid[body]])
        for site in range(model.nsite):
            name, body = model.site(site).name, model.site_bodyid[site]
            if name and body in links and name not in self._taken["link"]:
                ET.SubElement(self.robot, "link", name=self._fresh("link", name))
                pose = transform(model.site_pos[site], model.site_quat[site])
                self._connect(self._fresh("joint", f"{name}_mount"), links[body], name, pose)
        for first, second in (divmod(int(both), 1 << 16) for both in model.exclude_signature):
            if first in links and second in links:
                ET.SubElement(self.robot, "hmo_exclude", link1=links[first], link2=links[second])
        self.warnings = tuple(unmodelled(model, self._names, self._passive))

    def _fresh(self, tag: str, name: str) -> str:
        while name in self._taken[tag]:
            name += "_"
        self._taken[tag].add(name)
        return name

    def _add_body(self, body: int, name: str, meshes: dict[int, MeshUse]) -> None:
        model, link = self._model, ET.SubElement(self.robot, "link", name=name)
        inertial, (ixx, iyy, izz) = ET.SubElement(link, "inertial"), model.body_inertia[body]
        place(inertial, transform(model.body_ipos[body], model.body_iquat[body]))
        put(inertial, "mass", value=model.body_mass[body])
        put(inertial, "inertia", ixx=ixx, iyy=iyy, izz=izz)
        for geom in np.flatnonzero(model.geom_bodyid == body).tolist():
            add_shape(link, model, geom, meshes.get(geom))

    def _connect(self, name: str, parent: str, child: str, pose: Array) -> ET.Element:
        joint = ET.SubElement(self.robot, "joint", name=name, type="fixed")
        ET.SubElement(joint, "parent", link=parent)
        ET.SubElement(joint, "child", link=child)
        place(joint, pose)
        return joint

    def _attach(self, body: int, name: str, parent: str) -> None:
        """A body's joints act in turn, each about its own anchor, and from its reference."""
        model = self._model
        pose = transform(model.body_pos[body], model.body_quat[body])
        joints = np.flatnonzero(model.jnt_bodyid == body).tolist()
        for joint in joints:
            slides, anchor = self._slides(joint), model.jnt_pos[joint]
            anchor = np.zeros(3) if slides else anchor
            back = -model.qpos0[model.jnt_qposadr[joint]] * model.jnt_axis[joint]
            zero = pin.SE3(np.eye(3), back) if slides else pin.SE3(pin.exp3(back), anchor.copy())
            child = name
            if joint != joints[-1] or anchor.any():
                child = self._fresh("link", f"{self._names[joint]}_link")
                ET.SubElement(self.robot, "link", name=child)
            element = self._connect(self._names[joint], parent, child, pose @ zero.homogeneous)
            self._describe(element, joint)
            parent, pose = child, pin.SE3(np.eye(3), -anchor).homogeneous
        if parent != name:
            self._connect(self._fresh("joint", f"{name}_mount"), parent, name, pose)

    def _slides(self, joint: int) -> bool:
        kinds, kind = import_mujoco().mjtJoint, self._model.jnt_type[joint]
        if kind not in (int(kinds.mjJNT_HINGE), int(kinds.mjJNT_SLIDE)):
            raise InputError(
                f"joint '{self._names[joint]}' is a ball; only hinges and slides are supported"
            )
        return bool(kind == int(kinds.mjJNT_SLIDE))

    def _describe(self, element: ET.Element, joint: int) -> None:
        """An MJCF has no speed limits. A servo's range of targets narrows the joint's."""
        model, drive = self._model, joint_drive(self._model, joint)
        lower, upper = model.jnt_range[joint] if model.jnt_limited[joint] else (-np.inf, np.inf)
        if drive.targets[0] < upper and lower < drive.targets[1]:
            lower, upper = max(lower, drive.targets[0]), min(upper, drive.targets[1])
        leader, multiplier, offset = self._mimics.get(joint, (None, 0.0, 0.0))
        if leader == joint:
            lower = upper = offset
        elif leader is not None:
            put(element, "mimic", multiplier=multiplier, offset=offset)
            element.findall("mimic")[0].set("joint", self._names[leader])
        elif not drive.torque:
            self._passive.append(joint)
        turning = "revolute" if np.isfinite(upper - lower) else "continuous"
        element.set("type", "prismatic" if self._slides(joint) else turning)
        dof = model.jnt_dofadr[joint]
        put(element, "axis", xyz=model.jnt_axis[joint])
        ends = {} if element.get("type") == "continuous" else {"lower": lower, "upper": upper}
        put(element, "limit", effort=drive.torque, **ends)
        put(
            element,
            "dynamics",
            damping=model.dof_damping[dof],
            friction=model.dof_frictionloss[dof],
        )
        put(
            element, "hmo_actuator", rotor_inertia=model.dof_armature[dof], kp=drive.kp, kd=drive.kd
        )

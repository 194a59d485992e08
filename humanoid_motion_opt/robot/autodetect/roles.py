"""Body roles from the tree and geometry of an upright robot whose feet are known."""

from itertools import pairwise

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.robot.autodetect.legs import LimbPair, limb_pairs, pitch_joints
from humanoid_motion_opt.robot.layout import Branch, Layout, distance, unit
from humanoid_motion_opt.robot.tree import Frame

_LEFT = np.array([0.0, 1.0, 0.0])
_WRIST_JOINTS = 3


def pelvis_link(layout: Layout, feet: tuple[int, int]) -> int:
    """The link between the feet that has equal legs on either side."""
    steps = layout.path(*feet)
    total = layout.tree.masses.sum()
    difference = [abs(total - a.mass - b.mass) for a, b in pairwise(steps)]
    return steps[int(np.argmin(difference))].link if difference else feet[0]


def find_roles(layout: Layout, feet: tuple[int, int]) -> dict[str, Frame]:
    """The roles that this robot has. In `layout` it stands upright and faces +x."""
    pelvis = pelvis_link(layout, feet)
    roles: dict[str, Frame] = {}
    legs = [layout.path(pelvis, foot) for foot in feet]
    for side, leg in zip(("left", "right"), legs, strict=True):
        roles |= {f"{side}_{part}": frame for part, frame in _leg(layout, leg).items()}
    hips = [layout.pose(roles[role])[:3, 3] for role in roles if role.endswith("_hip")]
    middle = np.mean(hips, axis=0) if len(hips) == 2 else layout.origins[pelvis]
    roles["pelvis"] = layout.frame_at(pelvis, middle)

    in_legs = {part.axis for leg in legs for joint in leg[:1] for part in joint}
    size = distance(middle, layout.origins[feet[0]])

    def are_arms(pair: LimbPair) -> bool:
        right, left = sorted(limb.com[1] - middle[1] for limb in pair.limbs)
        in_a_leg = any(part.axis in in_legs for limb in pair.limbs for part in limb)
        long = min(limb.length for limb in pair.limbs) > 0.25 * size
        return long and not in_a_leg and min(left, -right) > 0.05 * size

    if pairs := limb_pairs(layout, 2, are_arms):
        return roles | _upper_body(layout, pairs[0], pelvis)
    above = [b for b in layout.branches(pelvis) if b.axis not in in_legs and b.com[2] > middle[2]]
    if above:
        spine = max(above, key=lambda branch: branch.mass).chain
        chest = max(spine, key=lambda joint: layout.tree.masses[joint.link])
        roles["chest"] = layout.frame_at(chest.link, layout.centres[chest.link])
    return roles


def _leg(layout: Layout, leg: list[Branch]) -> dict[str, Frame]:
    """The knee is the pitch joint furthest from both ends; hip and ankle are those around it."""
    pitches = pitch_joints(leg, _LEFT)
    if len(pitches) < 2:
        return {}
    knee = max(pitches[1:-1], key=lambda j: _bend(j, leg[0].anchor, leg[-1].anchor), default=None)
    above = pitches[: pitches.index(knee)] if knee else pitches[:1]
    hip = max(reversed(above), key=lambda joint: round(abs(joint.direction[1]), 2))
    joints = {"hip": hip, "knee": knee, "ankle": pitches[-1]}
    points = {part: joint.anchor.copy() for part, joint in joints.items() if joint}
    points["ankle"][1] = leg[-1].anchor[1]
    points["hip"][1] = points.get("knee", points["ankle"])[1]
    return {part: layout.frame_at(j.link, points[part]) for part, j in joints.items() if j}


def _bend(joint: Branch, start: Array, end: Array) -> float:
    """How much a joint can change the distance between two points."""
    return 0.0 if joint.slides else min(joint.lever(start), joint.lever(end))


def _upper_body(layout: Layout, arms: LimbPair, pelvis: int) -> dict[str, Frame]:
    roles: dict[str, Frame] = {}
    limbs = sorted(arms.limbs, key=lambda limb: -limb.com[1])
    for side, limb in zip(("left", "right"), limbs, strict=True):
        roles |= {f"{side}_{part}": frame for part, frame in _arm(layout, limb).items()}
    shoulders = [layout.pose(roles[f"{side}_shoulder"])[:3, 3] for side in ("left", "right")]
    middle = np.mean(shoulders, axis=0)
    roles["chest"] = layout.frame_at(arms.link, middle)
    necks = [
        branch
        for branch in layout.branches(arms.link)
        if branch not in arms.limbs
        and branch.com[2] > middle[2]
        and all(part.link != pelvis for part in branch)
    ]
    if necks:
        neck = head = max(necks, key=lambda branch: branch.mass)
        while len(head.children) == 1 and head.children[0].mass > 0.3 * neck.mass:
            head = head.children[0]
        roles["head"] = layout.frame_at(head.link, head.com)
    return roles


def _arm(layout: Layout, limb: Branch) -> dict[str, Frame]:
    """The elbow is the first joint far from both ends; shoulder and wrist are those around it."""
    chain = _without_fingers(limb)
    last = chain[-1]
    tip = 2 * last.com - last.anchor
    bends = np.array([_elbow_size(joint, chain[:at], tip) for at, joint in enumerate(chain)])
    elbow = chain[np.argmax(bends >= 0.75 * bends.max())]
    if bends.max() <= 0.15 * limb.length:  # a straight arm
        points = {"shoulder": (last, limb.anchor), "hand": (last, tip)}
        return {part: layout.frame_at(j.link, point) for part, (j, point) in points.items()}
    above, below = chain[: chain.index(elbow)], chain[chain.index(elbow) + 1 :]
    furthest = max(joint.lever(elbow.anchor) for joint in above)
    shoulder = [joint for joint in above if joint.lever(elbow.anchor) >= 0.4 * furthest][-1]
    reach = 0.35 * distance(shoulder.anchor, elbow.anchor)
    wrists = [joint for joint in below if joint.lever(elbow.anchor) > reach]
    wrists += [joint for joint in below[::-1] if distance(joint.anchor, elbow.anchor) > reach]
    if wrists:
        wrist, at = wrists[0], wrists[0].anchor
        hand = _hand(below[:_WRIST_JOINTS], wrist, distance(at, elbow.anchor))
    else:
        wrist = hand = last
        at = elbow.anchor + 1.5 * (elbow.com - elbow.anchor)
    along = unit(at - elbow.anchor)
    palm = at + along * max(0.3 * distance(at, elbow.anchor), (hand.com - at) @ along)
    return {
        "shoulder": layout.frame_at(shoulder.link, shoulder.anchor),
        "elbow": layout.frame_at(elbow.link, elbow.anchor),
        "wrist": layout.frame_at(wrist.link, at),
        "hand": layout.frame_at(hand.link, palm),
    }


def _elbow_size(joint: Branch, above: list[Branch], tip: Array) -> float:
    """The shorter of upper arm and forearm if this were the elbow; a shoulder must swing it."""
    sizes = [min(_bend(joint, other.anchor, tip), other.lever(joint.anchor)) for other in above]
    return max(sizes, default=0.0)


def _without_fingers(limb: Branch) -> list[Branch]:
    """Fingers begin where the limb forks, slides or has next to no mass left."""
    chain = [limb]
    for joint in limb.chain[1:]:
        forks = len(chain[-1].children) > 1 and joint.mass < 0.6 * chain[-1].mass
        if joint.mass < 0.005 * limb.mass or (len(chain) >= 3 and (forks or joint.slides)):
            break
        chain.append(joint)
    return chain


def _hand(forearm: list[Branch], wrist: Branch, length: float) -> Branch:
    """The last joint of the wrist: its axis passes through it, or it carries much of the hand."""
    hand = wrist
    for joint in wrist.chain[1:]:
        through = joint.lever(wrist.anchor) < 0.1 * length
        if (
            joint not in forearm
            or len(hand.children) > 1
            or not (through or joint.mass > 0.25 * wrist.mass)
        ):
            break
        hand = joint
    return hand

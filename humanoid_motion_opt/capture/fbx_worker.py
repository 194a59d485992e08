"""A program that reads an FBX file from its input, and prints its nodes and one clip as JSON.

ufbx is native code, so it runs in a process of its own. Its Python binding (0.0.5) also miscounts
the references to an element that is asked for twice. So each element is asked for once and kept,
and the process ends without freeing any.
"""

import json
import os
import sys
from typing import Any

import ufbx

_KEPT: list[Any] = []


def _nodes(scene: Any) -> dict[int, dict[str, Any]]:
    """By their ids, parents first."""
    found, waiting = {}, [(scene.root_node, -1)]
    for index, (node, parent) in enumerate(waiting):
        waiting += [(child, index) for child in node.children]
        rest = zip(("translation", "rotation", "scale"), node.local_transform, strict=True)
        found[node.typed_id] = {
            "name": node.name,
            "parent": parent,
            "is_bone": node.attrib_type == ufbx.ElementType.BONE,
            "keys": {name: [[0.0, *value]] for name, value in rest},
        }
    _KEPT.append(waiting)
    return found


def _read(data: bytes, wanted: str | None) -> dict[str, Any]:
    """The names of the clips that move something, and the keys of `wanted` or of the first."""
    scene = ufbx.load_memory(
        data,
        ignore_geometry=True,
        ignore_embedded=True,
        file_format=ufbx.FileFormat.FBX,
        inherit_mode_handling=ufbx.InheritModeHandling.HELPER_NODES,
    )
    nodes, stacks, rate = _nodes(scene), list(scene.anim_stacks), scene.settings.frames_per_second
    rate = rate if 1 <= rate <= 1000 else 30.0
    result: dict[str, Any] = {"nodes": list(nodes.values()), "rate": rate, "clips": []}
    _KEPT.extend([scene, stacks])
    for stack in stacks:
        anim = stack.anim
        baked = ufbx.bake_anim(scene, anim, resample_rate=rate, minimum_sample_rate=rate / 1.1)
        tracks = list(baked.nodes)
        _KEPT.extend([anim, baked, tracks])
        if all(t.constant_translation and t.constant_rotation for t in tracks):
            continue
        result["clips"].append(stack.name)
        if "span" in result or wanted not in (None, stack.name):
            continue
        keyed = baked.key_time_min, baked.key_time_max
        played = max(stack.time_begin, keyed[0]), min(stack.time_end, keyed[1])
        result["span"] = played if played[0] < played[1] else keyed
        for track in tracks:
            node = nodes[track.typed_id]["keys"]
            for name in node:
                keys = list(getattr(track, f"{name}_keys"))
                node[name] = [[key.time, *key.value] for key in keys] or node[name]
    return result


if __name__ == "__main__":
    try:
        answer = _read(sys.stdin.buffer.read(), json.loads(sys.argv[1]))
    except ufbx.UfbxError as error:
        answer = {"error": str(error)}
    print(json.dumps(answer), flush=True)
    os._exit(0)

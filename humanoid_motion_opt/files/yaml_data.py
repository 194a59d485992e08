"""Plain data from YAML text: no tags, bounded nesting and aliases, and no key twice.

The values are built straight from the parser's events. That stops at a limit before the work is
done, and is several times quicker than PyYAML's loader on a long trajectory. Scalars follow
YAML 1.2, so `1e-3` is a number, `010` is ten, and `no` and `1:30` are text. Keys are always text.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_ALIASED_VALUES, MAX_NESTING
from humanoid_motion_opt.files.text import excerpt

Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

_NUMBER = re.compile(r"([-+]?\d{1,18})|[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_WORDS = {
    spell(word): value
    for word, value in {
        **dict.fromkeys(("", "~", "null")),
        "true": True,
        "false": False,
        **{f"{sign}.inf": float(f"{sign}inf") for sign in ("", "+", "-")},
        ".nan": float("nan"),
    }.items()
    for spell in (str.lower, str.title, str.upper)
} | {".NaN": float("nan")}
_TOO_DEEP = f"nesting goes deeper than the limit of {MAX_NESTING} levels"
_STANDARD = "tag:yaml.org,2002:"
_TAGS = {
    None,
    *(_STANDARD + name for name in ("str", "int", "float", "bool", "null", "seq", "map")),
}


def documents(
    text: str, source: str, lines: dict[int, int] | None = None
) -> Iterator[tuple[int, Any]]:
    """The first line and the data of each document that is not empty.

    `lines` receives the line of every mapping, by its `id`.
    """
    try:
        builder = _Builder(text, source, {} if lines is None else lines)
        while not isinstance(event := builder.next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (data := builder.value(event, 0)) is not None:
                yield _line(event), data
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, source)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, max(text.find(chr(max(error.character, 0))), 0)) + 1
        raise InputError(f"{source}, line {line}: a control character is not valid YAML") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{source}: not valid YAML: {error}") from None


def line_of(text: str, path: tuple[str | int, ...]) -> int:
    """The line of the value at `path` in text that `documents` took, or of its nearest parent."""
    node = next(n for n in yaml.compose_all(text, Loader) if n.tag != _STANDARD + "null")
    line = node.start_mark.line
    for part in path:
        if isinstance(node, yaml.MappingNode):
            found = [(key, value) for key, value in node.value if key.value == part]
        elif isinstance(node, yaml.SequenceNode) and isinstance(part, int):
            found = [(item, item) for item in node.value[part : part + 1]]
        else:
            break
        if not found:
            break
        line, node = found[0][0].start_mark.line, found[0][1]
    return int(line) + 1


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _syntax_message(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    lines = text.split("\n")
    index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    cause = str(error.problem)
    if "nesting depth" in cause:  # the scanner reads ahead, and may meet its own limit first
        cause = _TOO_DEEP
    elif "\t" in lines[index]:
        cause = "YAML is indented with spaces, and this line has a tab"
    elif hard := [row for row in range(index + 1) if "\xa0" in lines[row].partition("#")[0]]:
        cause += f"; line {hard[-1] + 1} has a no-break space, so type a plain one there"
    elif error.context and "alias" in error.context:
        cause = "put quotes round a name that begins with *"
    elif error.context and error.context_mark:
        cause += f" {error.context} that begins on line {error.context_mark.line + 1}"
    return f"{source}, line {index + 1}: not valid YAML: {cause}"


class _Builder:
    def __init__(self, text: str, source: str, lines: dict[int, int]) -> None:
        self._lines = lines
        self.next_event: Any = Loader(text).get_event
        self._source = source
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased = 0

    def value(self, event: Any, depth: int) -> Any:
        """The value that begins with `event`."""
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event)
        if event.tag not in _TAGS:
            tag = event.tag.replace(_STANDARD, "!!")
            raise self._error(event, f"the tag {excerpt(tag)} is not allowed")
        before = self._values
        self._values += 1
        data: Any
        if kind is yaml.ScalarEvent:
            data = event.value
            if not event.style and event.tag != _STANDARD + "str":
                if number := _NUMBER.fullmatch(data):
                    data = int(data) if number[1] else float(data)
                else:
                    data = _WORDS.get(data, data)
        elif depth >= MAX_NESTING:
            raise self._error(event, _TOO_DEEP)
        elif kind is yaml.SequenceStartEvent:
            data = []
            while type(item := self.next_event()) is not yaml.SequenceEndEvent:
                data.append(self.value(item, depth + 1))
        else:
            data = self._mapping(depth + 1)
            self._lines[id(data)] = _line(event)
        if event.anchor:
            self._anchors[event.anchor] = data, self._values - before
        return data

    def _mapping(self, depth: int) -> dict[str, Any]:
        data: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while type(key := self.next_event()) is not yaml.MappingEndEvent:
            if type(key) is not yaml.ScalarEvent:
                raise self._error(key, "a key must be text; quote one that begins with *, [ or {")
            if key.value in data:
                raise self._error(key, f"the key {excerpt(key.value)} is given twice")
            value = self.value(self.next_event(), depth)
            if key.value != "<<" or key.style:
                data[key.value] = value
                continue
            for defaults in value if isinstance(value, list) else [value]:
                if not isinstance(defaults, dict):
                    raise self._error(key, "<< merges only mappings")
                merged = defaults | merged
        return merged | data if merged else data

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            name = excerpt(f"*{event.anchor}")
            raise self._error(event, f"{name} names no finished anchor; if it is text, quote it")
        data, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            limit = f"the limit of {MAX_ALIASED_VALUES:,} values"
            raise self._error(event, f"aliases stand for more than {limit}")
        return data

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._source}, line {_line(event)}: {cause}")

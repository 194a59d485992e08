"""YAML files, loaded safely and checked against a schema."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.limits import MAX_SETTINGS_BYTES, check_bytes
from humanoid_motion_opt.files.text import excerpt, read_text
from humanoid_motion_opt.files.yaml_data import documents, line_of

Model = TypeVar("Model", bound=BaseModel)
KeyPath = tuple[str | int, ...]

_SHOWN = 5
_PLAIN_WORDS = {
    **dict.fromkeys(
        ("model_type", "model_attributes_type", "dict_type"), "should be keys and values"
    ),
    **dict.fromkeys(("tuple_type", "list_type"), "should be a list"),
    **dict.fromkeys(("float_type", "float_parsing"), "should be a number"),
}


def parse_yaml(text: str, source: str) -> Any:
    """The plain data of one YAML document, or None. `source` names it in messages."""
    check_bytes(source, len(text), MAX_SETTINGS_BYTES)
    found = list(islice(documents(text, source), 2))
    if len(found) > 1:
        raise InputError(f"{source}, line {found[1][0]}: a second YAML document; keep only one")
    return found[0][1] if found else None


def parse_schema(text: str, schema: type[Model], source: str) -> Model:
    """YAML text as an instance of `schema`."""
    data = parse_yaml(text, source)
    if data is None:
        raise InputError(f"{source} is empty")
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        failure = error
    except InputError as error:  # from a validator, or from `Options`, which wraps pydantic's error
        cause = error.__context__
        if not isinstance(cause, ValidationError) or cause.title != schema.__name__:
            raise InputError(f"{source}: {error}") from None
        failure = cause
    items: list[Any] = failure.errors()
    # A list with a bad item also counts as too short, and a misspelt key also as missing.
    parents = {item["loc"][:end] for item in items for end in range(len(item["loc"]))}
    items = [item for item in items if item["type"] != "too_short" or item["loc"] not in parents]
    items.sort(key=lambda item: item["type"] == "missing")
    messages = []
    for item in items[:_SHOWN]:
        path = _path_in(data, item["loc"])
        messages.append(f"{source}, line {line_of(text, path)}: {_cause(item, path, schema)}")
    if len(items) > _SHOWN:
        messages.append(f"and {len(items) - _SHOWN} more")
    raise InputError("\n".join(dict.fromkeys(messages)))


def read_schema(path: str | Path, schema: type[Model]) -> Model:
    """A YAML file as an instance of `schema`."""
    return parse_schema(read_text(path, MAX_SETTINGS_BYTES), schema, str(path))


def key_text(path: KeyPath) -> str:
    """A place in a file as a message names it, such as `phases[1].name`."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
    return "".join(parts).removeprefix(".")


def _path_in(data: Any, location: KeyPath) -> KeyPath:
    """A pydantic location without the parts that are not in the file, such as a union's labels."""
    path = []
    for part in location:
        keys = (
            range(len(data)) if isinstance(data, list) else data if isinstance(data, dict) else ()
        )
        if part in keys:
            path.append(part)
            data = data[part]
    return tuple(path)


def _cause(item: Mapping[str, Any], path: KeyPath, schema: type[BaseModel]) -> str:
    kind, value, last = item["type"], item["input"], (item["loc"] or ("",))[-1]
    message = item["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if kind == "extra_forbidden" and (keys := _keys_at(schema, path[:-1], item["loc"])):
        path, message = path[:-1], unknown_name("key", str(last)[:80], keys)
    elif kind == "missing":
        message = f"item {last + 1}" if isinstance(last, int) else f"the key '{last}'"
        message += " is missing" + ("; add 'version: 1'" if last == "version" else "")
    elif kind == "literal_error" and (choices := re.findall("'([^']*)'", item["ctx"]["expected"])):
        what = "key" if last == "[key]" else "value"
        path, message = (
            path[: -1 if what == "key" else None],
            unknown_name(what, str(value)[:80], choices),
        )
    elif kind not in ("value_error", "assertion_error") and not isinstance(value, (dict, list)):
        shown = "empty" if value is None else excerpt(str(value))
        shown = repr(value) if isinstance(value, (int, float)) else shown
        message = f"{_PLAIN_WORDS.get(kind, message)}, and is {shown}"
        if isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+", value):
            message += "; write decimals with a point"
    else:
        message = _PLAIN_WORDS.get(kind, message)
    return f"{key_text(path)}: {message}" if path else message


def _keys_at(schema: type[BaseModel], path: KeyPath, location: KeyPath) -> list[str]:
    """The keys that the schema takes at `path`; `location` tells which member of a union."""
    kinds: list[Any] = [schema]
    for part in path:
        kinds = [member for kind in kinds for member in _members(_inside(kind, part))]
    models = [kind for kind in kinds if hasattr(kind, "model_fields")]
    models = [model for model in models if not _labels(model).isdisjoint(location)] or models
    return [field.alias or name for m in models for name, field in m.model_fields.items()]


def _inside(kind: Any, part: str | int) -> Any:
    if hasattr(kind, "model_fields"):
        fields = {field.alias or name: field for name, field in kind.model_fields.items()}
        return fields[part].annotation if part in fields else None
    return next((arg for arg in reversed(get_args(kind)) if arg is not Ellipsis), None)


def _members(kind: Any) -> Iterator[Any]:
    if get_origin(kind) in (Union, UnionType, Annotated):
        for member in get_args(kind):
            yield from _members(member)
    else:
        yield kind


def _labels(model: type[BaseModel]) -> set[Any]:
    kinds = [field.annotation for field in model.model_fields.values()]
    return {model.__name__, *(v for k in kinds if get_origin(k) is Literal for v in get_args(k))}

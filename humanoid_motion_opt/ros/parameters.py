"""ROS parameters that follow from pydantic options, and a request's overrides of them."""

from collections.abc import Collection
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.files.limits import MAX_SETTINGS_BYTES, check_bytes
from humanoid_motion_opt.files.yaml_file import parse_yaml
from humanoid_motion_opt.options import Options

OptionsT = TypeVar("OptionsT", bound=Options)

_BOUNDS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}
_SCALARS = ("boolean", "integer", "number", "string")


class OptionParameters(Generic[OptionsT]):
    """One parameter `prefix.FIELD` for each field that a ROS parameter can hold.

    Types are left to pydantic, so `1` serves where `1.0` is meant. A value that it refuses is
    refused at start-up with `InputError`, and later by the parameter service. A field whose default
    is None is a parameter that is not set. The fields `without` get no parameter, and no
    request may give them.
    """

    def __init__(
        self,
        node: Node,
        model: type[OptionsT],
        prefix: str = "",
        *,
        read_only: bool = False,
        without: Collection[str] = (),
    ) -> None:
        self._node = node
        self._model, self._without = model, without
        self._fields: dict[str, str] = {}
        self._defaults: dict[str, Any] = {}
        for field, schema in model.model_json_schema()["properties"].items():
            kinds = [kind for kind in schema.get("anyOf", [schema]) if _fits_a_parameter(kind)]
            if not kinds or field in without:
                continue
            name = f"{prefix}.{field}" if prefix else field
            descriptor = ParameterDescriptor(
                description=schema.get("description", ""),
                additional_constraints=" or ".join(map(_constraints, kinds)),
                dynamic_typing=True,
                read_only=read_only,
            )
            self._fields[name], self._defaults[name] = field, schema.get("default")
            node.declare_parameter(name, _plain(schema.get("default")), descriptor)
        if prefix:
            for name in getattr(node, "_parameter_overrides", ()):
                if name.startswith(f"{prefix}.") and name not in self._fields:
                    raise InputError(unknown_name("parameter", name, self._fields))
        try:
            self._validate({})
        except InputError as error:
            raise InputError(f"parameter {prefix}{'.' if prefix else ''}{error}") from None
        node.add_on_set_parameters_callback(self._screen)

    def get(self, overrides: str = "") -> OptionsT:
        """The present values. `overrides` is a YAML mapping of fields, and wins over them."""
        check_bytes("options", len(overrides), MAX_SETTINGS_BYTES)
        values = parse_yaml(overrides, "options") if overrides.strip() else {}
        if not isinstance(values, dict):
            raise InputError("options must be a YAML mapping, such as {time_limit: 30}")
        if unknown := [name for name in values if name not in self._model.model_fields]:
            raise InputError(unknown_name("option", unknown[0], self._model.model_fields))
        for name, value in values.items():
            if name in self._without:
                raise InputError(f"{name}: only the node's own parameter `{name}` can set it")
            if isinstance(value, str) and name not in self._fields.values():
                raise InputError(f"{name}: give the values; a request cannot name a file")
        return self._model(**{**self._changed({}), **values})

    def _changed(self, pending: dict[str, Any]) -> dict[str, Any]:
        """The fields that are away from their defaults: a model may ask which ones were given."""
        values = {}
        for name, field in self._fields.items():
            value = pending[name] if name in pending else self._node.get_parameter_or(name).value
            value = _plain(value)
            if value is not None and value != self._defaults[name]:
                values[field] = value
        return values

    def _validate(self, pending: dict[str, Any]) -> None:
        """Validate the parameters, but for required fields that only a request gives."""
        values = self._changed(pending)
        fields = self._model.model_fields
        if all(name in values or not field.is_required() for name, field in fields.items()):
            self._model(**values)

    def _screen(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            self._validate({parameter.name: parameter.value for parameter in parameters})
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _plain(value: Any) -> Any:
    """Arrays as lists. An empty one has no type in ROS, so it counts as not set."""
    if value is None or isinstance(value, bool | int | float | str):
        return value
    return list(value) or None


def _fits_a_parameter(schema: dict[str, Any]) -> bool:
    if schema.get("type") != "array":
        return schema.get("type") in _SCALARS
    items = schema.get("prefixItems") or [schema.get("items", {})]
    return all(item.get("type") in _SCALARS for item in items)


def _constraints(schema: dict[str, Any]) -> str:
    if "enum" in schema:
        return f"one of {', '.join(map(str, schema['enum']))}"
    bounds = [f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema]
    return ", ".join([schema["type"], *bounds])

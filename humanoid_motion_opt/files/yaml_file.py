"""YAML files, loaded safely and checked against a schema."""

from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.text import read_text

Model = TypeVar("Model", bound=BaseModel)


def parse_yaml(text: str, source: str) -> Any:
    """The plain data of one YAML document. `source` names it in messages."""
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise InputError(f"{source}: {error}") from None


def parse_schema(text: str, schema: type[Model], source: str) -> Model:
    """YAML text as an instance of `schema`."""
    try:
        return schema.model_validate(parse_yaml(text, source))
    except ValidationError as error:
        causes = (f"{'.'.join(map(str, item['loc']))}: {item['msg']}" for item in error.errors())
        raise InputError(f"{source}: {'; '.join(causes)}") from None


def read_schema(path: str | Path, schema: type[Model]) -> Model:
    """A YAML file as an instance of `schema`."""
    return parse_schema(read_text(path), schema, str(path))

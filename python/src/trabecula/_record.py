"""A result's JSON, read as Python reads."""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])[A-Z]", lambda capital: f"_{capital[0].lower()}", name)


def camel_case(name: str) -> str:
    return re.sub(r"_([a-z])", lambda letter: letter[1].upper(), name)


def _is_numeric(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(map(_is_numeric, value))
    return isinstance(value, int | float) and not isinstance(value, bool)


def from_json(value: Any) -> Any:
    """Objects become records, and lists of numbers become arrays."""
    if isinstance(value, dict):
        return Record(value)
    if not isinstance(value, list):
        return value
    return np.array(value) if _is_numeric(value) else [from_json(item) for item in value]


class Record(Mapping[str, Any]):
    """Part of a result. Its `failureLoad` is `record.failure_load` or `record["failure_load"]`."""

    def __init__(self, json: dict[str, Any]) -> None:
        self._json = json
        self._keys = {snake_case(key): key for key in json}

    def to_dict(self) -> dict[str, Any]:
        """As the command's --json gives it, with those names."""
        return copy.deepcopy(self._json)

    def __getitem__(self, name: str) -> Any:
        return from_json(self._json[self._keys.get(name, name)])

    def __getattr__(self, name: str) -> Any:
        # Unpickling asks before there are any keys.
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._keys:
            raise AttributeError(f"There is no {name} here, only {', '.join(self)}.")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __eq__(self, other: object) -> bool:
        return self._json == other._json if isinstance(other, Record) else NotImplemented

    def __repr__(self) -> str:
        return f"Record({', '.join(f'{name}={value!r}' for name, value in self.items())})"

"""Messages to and from Node, in the form that src/python/messages.ts describes."""

import io
import json
import struct
from typing import Any

import numpy as np

from ._errors import InstallationError
from ._types import Array

_HEAD = struct.Struct("<4sI")
_SIGNATURE = b"TRAB"


def _bytes_of(array: Array) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def encode(message: dict[str, Any]) -> list[memoryview]:
    arrays: list[memoryview] = []

    def stand_in(value: Any) -> Any:
        if isinstance(value, np.integer | np.floating):
            return float(value)
        if not isinstance(value, np.ndarray):
            raise TypeError(f"Trabecula cannot take a {type(value).__name__} here.")
        arrays.append(_bytes_of(np.ascontiguousarray(value, value.dtype.newbyteorder("<"))))
        return {"$array": value.dtype.name, "length": value.size}

    text = json.dumps(message, default=stand_in, allow_nan=False).encode()
    return [memoryview(_HEAD.pack(_SIGNATURE, len(text)) + text), *arrays]


def write(pipe: io.FileIO, pieces: list[memoryview]) -> None:
    for piece in pieces:
        while piece:
            piece = piece[pipe.write(piece) :]


def _read_array(pipe: io.FileIO, dtype: str, length: int) -> Array:
    array = np.empty(length, dtype)
    left = _bytes_of(array)
    while left:
        count = pipe.readinto(left)
        if not count:
            raise EOFError
        left = left[count:]
    return array


def read(pipe: io.FileIO) -> dict[str, Any]:
    head = _read_array(pipe, "uint8", _HEAD.size).tobytes()
    signature, length = _HEAD.unpack(head)
    if signature != _SIGNATURE:
        raise InstallationError(f"Node prints text of its own as it starts ({head!r}...). Check NODE_OPTIONS.")

    def with_array(value: dict[str, Any]) -> Any:
        return _read_array(pipe, value["$array"], value["length"]) if "$array" in value else value

    message: dict[str, Any] = json.loads(_read_array(pipe, "uint8", length).tobytes(), object_hook=with_array)
    return message

"""The types that signatures share."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Numbers: TypeAlias = Sequence[float] | Array
Path: TypeAlias = str | os.PathLike[str]
Options: TypeAlias = dict[str, Any]

# A file of settings, or its content.
Document: TypeAlias = Path | Mapping[Any, Any]


class SimpleITKImage(Protocol):
    def GetSpacing(self) -> Any: ...


class NibabelImage(Protocol):
    def to_file_map(self) -> Any: ...


# A list of paths is the slices of one scan, and bytes are a file's content. An Image is like an array.
Scan: TypeAlias = Path | Sequence[Path] | bytes | ArrayLike | SimpleITKImage | NibabelImage

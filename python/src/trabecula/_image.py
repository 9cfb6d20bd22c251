"""Voxels with their geometry."""

from __future__ import annotations

import dataclasses
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._call import call, warn
from ._errors import MissingSpacingError, UsageError
from ._record import camel_case, snake_case
from ._types import Array, Floats, Numbers

Vector = tuple[float, float, float]


def as_voxels(values: Any) -> Array:
    """A 3-D array. Its type and its order in memory stay."""
    if isinstance(values, np.ma.MaskedArray):
        raise UsageError("A masked array has no values where it is masked. Give array.filled(0), or the option mask.")
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        what = type(values).__name__ if array.ndim == 0 else f"array of {array.dtype}"
        raise UsageError(f"Give a path, an array of numbers, or a SimpleITK or nibabel image, not this {what}.")
    if array.ndim != 3 or array.size == 0:
        raise UsageError(f"An array of voxels has three axes, [z, y, x], and this one has the shape {array.shape}.")
    return array


def in_voxel_type(array: Array) -> Array:
    """In a type that the library has. 64-bit integers are narrowed as those of a file are."""
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "b":
        return array.astype(np.uint8)
    if kind == "f":
        return array.astype(np.float32 if size <= 4 else np.float64, copy=False)
    if size < 8:
        return array
    return array.astype(np.int32 if array.min() >= -(2**31) and array.max() < 2**31 else np.float64)


def sent_voxels(array: Array) -> dict[str, Any]:
    return {"dims": array.shape[::-1], "data": in_voxel_type(array)}


def is_fortran_order(array: Array) -> bool:
    """Also true of a part of such an array."""
    return bool(min(array.shape[0], array.shape[2]) > 1 and 0 < abs(array.strides[0]) < abs(array.strides[2]))


def warn_of_fortran_order(array: Array) -> None:
    if is_fortran_order(array):
        warn(
            f"The array's first axis, of {array.shape[0]} voxels, is taken as z. It is in Fortran order, like the "
            "arrays of nibabel, whose first axis is x. If it is x here too, give array.T, and otherwise "
            "numpy.ascontiguousarray(array)."
        )


def _finite(name: str, values: ArrayLike, count: int, wanted: str) -> Floats:
    try:
        numbers = np.array(values, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.size != count or not np.isfinite(numbers).all():
        raise UsageError(f"{name} must be {wanted}, not {values!r}.")
    return numbers


def _vector(name: str, values: ArrayLike) -> Vector:
    x, y, z = _finite(name, values, 3, "three numbers (x, y, z), in mm").tolist()
    return x, y, z


def site_line(log: str | None) -> str | None:
    """All of a scanner's log that bears on a result, beside the calibration: it tells a radius from a tibia."""
    found = re.search(r"(?m)^Site +\d+\s*$", log or "")
    return f"{found[0].rstrip()}\n" if found else None


@dataclasses.dataclass(init=False, repr=False, eq=False)
class Image:
    """Voxels with their geometry.

    Attributes
    ----------
    array
        The values, indexed [z, y, x].
    spacing
        A voxel's edges (x, y, z), in mm.
    origin
        The first voxel's outer corner, in mm: half a voxel below its centre, which is SimpleITK's origin.
        None for an image with no position, which lies on a scan voxel for voxel.
    direction
        The voxel axes in the LPS frame, as the columns of a 3 x 3 matrix.
    calibration
        What the scanner says of the values: mu_scaling, mu_water, density_slope, density_intercept and others.
    log
        The scanner's processing log, which can hold a patient's name.
    """

    array: Array
    spacing: Vector
    origin: Vector | None
    direction: Floats
    calibration: dict[str, Any] | None
    log: str | None
    # The rest of the library's header, such as how other programs place the file.
    _header: dict[str, Any]

    def __init__(
        self,
        array: ArrayLike,
        spacing: float | Numbers,
        origin: Numbers | None = None,
        direction: ArrayLike | None = None,
        calibration: dict[str, Any] | None = None,
        log: str | None = None,
        _header: dict[str, Any] | None = None,
    ) -> None:
        if spacing is None:
            raise MissingSpacingError("An image needs spacing: its voxel size (x, y, z), in mm.")
        self.array = as_voxels(array)
        self.spacing = _vector("spacing", np.repeat(spacing, 3) if np.ndim(spacing) == 0 else spacing)
        if min(self.spacing) <= 0:
            raise UsageError(f"spacing must be above 0, not {spacing}.")
        self.origin = None if origin is None else _vector("origin", origin)
        matrix = np.eye(3) if direction is None else direction
        self.direction = _finite("direction", matrix, 9, "a 3 x 3 matrix").reshape(3, 3)
        self.calibration, self.log, self._header = calibration, log, _header or {}

    def with_array(self, array: ArrayLike, *, keep_calibration: bool = False) -> Image:
        """Other values on the same voxels. Keep the calibration only if they are still in the scan's own unit."""
        values = as_voxels(array)
        if values.shape != self.array.shape:
            raise UsageError(f"The array has the shape {values.shape}, and the image {self.array.shape}.")
        header = {key: value for key, value in self._header.items() if key != "segments"}
        calibration, log = (self.calibration, self.log) if keep_calibration else (None, site_line(self.log))
        return Image(values, self.spacing, self.origin, self.direction, calibration, log, header)

    def to_simpleitk(self) -> Any:
        """A copy that lies where SimpleITK would read this image's file."""
        import SimpleITK

        is_upright = np.array_equal(self.direction, np.eye(3))
        is_shifted = is_upright and (self.origin is None or "originInItk" in self._header)
        centre = np.add(self.origin or (0, 0, 0), 0 if is_shifted else np.divide(self.spacing, 2))
        frame = np.diag([-1, -1, 1]) if is_upright and "niftiFrame" in self._header else np.eye(3)
        values = in_voxel_type(self.array)
        image = SimpleITK.GetImageFromArray(values.astype(values.dtype.newbyteorder("="), copy=False))
        image.SetSpacing(self.spacing)
        image.SetOrigin((frame @ centre).tolist())
        image.SetDirection((frame @ self.direction).ravel().tolist())
        return image

    def to_nibabel(self) -> Any:
        """A copy as a NIfTI image, whose own array is indexed [x, y, z]."""
        import nibabel

        content = call("nifti_bytes", scan=sent_image(self)).tobytes()
        kind = nibabel.Nifti1Image if nibabel.Nifti1Header.may_contain_header(content) else nibabel.Nifti2Image
        return kind.from_bytes(content)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __repr__(self) -> str:
        return (
            f"Image(shape={self.array.shape}, dtype={self.array.dtype}, spacing={self.spacing}, origin={self.origin})"
        )


def sent_image(given: Image) -> dict[str, Any]:
    # Its attributes may have been set since they were checked.
    image = dataclasses.replace(given)
    parts = {
        "spacing": image.spacing,
        "origin": image.origin,
        "direction": image.direction.ravel().tolist(),
        "calibration": image.calibration and {camel_case(key): value for key, value in image.calibration.items()},
        "log": image.log,
    }
    return {**image._header, **sent_voxels(image.array), **{key: part for key, part in parts.items() if part}}


def received_image(sent: dict[str, Any]) -> Image:
    header = dict(sent)
    array = header.pop("data").reshape(header.pop("dims")[::-1])
    calibration = {snake_case(key): value for key, value in header.pop("calibration", {}).items()}
    spacing, origin, direction, log = (header.pop(key, None) for key in ("spacing", "origin", "direction", "log"))
    return Image(array, spacing, origin, direction, calibration or None, log, header)

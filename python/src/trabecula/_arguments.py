"""Scans and options, as they are sent."""

import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._call import warn
from ._errors import MissingSpacingError, UsageError
from ._image import Image, as_voxels, in_voxel_type, is_fortran_order, sent_image, sent_voxels, warn_of_fortran_order
from ._record import Record
from ._types import Array, Options, Path


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def sent_path(path: Path) -> str:
    """No shell has expanded ~, which would otherwise become a folder of that name."""
    return os.path.expanduser(path)


def unmasked(values: Any) -> Array:
    """NumPy would drop a mask, and use what it hides."""
    if np.ma.is_masked(values):
        raise UsageError("A masked array has no values where it is masked. Give its filled() or compressed().")
    return np.asarray(values)


def _is_instance(value: Any, module: str, name: str) -> bool:
    """Whoever has such an object has imported its module."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_nibabel(scan: Any) -> bool:
    return _is_instance(scan, "nibabel.spatialimages", "SpatialImage")


def nibabel_axes(scan: Any) -> int:
    """How many axes a nibabel image's array has: x, y, z, and perhaps more of length 1. For other scans it is 0."""
    return max(3, len(scan.shape)) if is_nibabel(scan) else 0


def is_image(value: Any) -> bool:
    return isinstance(value, Image) or is_nibabel(value) or _is_instance(value, "SimpleITK", "Image")


def _from_simpleitk(image: Any) -> Image:
    import SimpleITK

    if image.GetDimension() != 3 or image.GetNumberOfComponentsPerPixel() != 1:
        raise UsageError("A SimpleITK image must have three dimensions, and one grey value or label a voxel.")
    corner = np.subtract(image.GetOrigin(), np.divide(image.GetSpacing(), 2))
    return Image(SimpleITK.GetArrayFromImage(image), image.GetSpacing(), corner, image.GetDirection())


def _nifti_bytes(image: Any) -> Array:
    """The image as a file, so that its units, scaling and rival geometries are judged as a file's are."""
    import nibabel

    stored = image.dataobj
    # A subclass may scale in its own way.
    is_scaled = type(stored) is nibabel.arrayproxy.ArrayProxy and np.ndim(stored.slope) == 0
    values = unmasked(stored.get_unscaled() if is_scaled else stored)
    if values.dtype.kind in "bf":
        values = in_voxel_type(values)
    kind = nibabel.Nifti2Image if isinstance(image.header, nibabel.Nifti2Header) else nibabel.Nifti1Image
    header = image.header if isinstance(image.header, nibabel.Nifti1Header) else None
    if header is None and image.affine is None:
        raise MissingSpacingError("This nibabel image has no affine, and so no voxel size. Give it one.")
    copy = kind(values, image.affine, header, dtype=values.dtype)
    copy.header.set_slope_inter(*((stored.slope, stored.inter) if is_scaled else (1, 0)))
    return np.frombuffer(copy.to_bytes(), np.uint8)


def _sent_with_geometry(scan: Any) -> Any:
    """None for a bare array."""
    if is_path(scan):
        return sent_path(scan)
    if isinstance(scan, bytes):
        return np.frombuffer(scan, np.uint8)
    if isinstance(scan, list | tuple) and scan and all(map(is_path, scan)):
        return [sent_path(path) for path in scan]
    if isinstance(scan, Image):
        warn_of_fortran_order(as_voxels(scan.array))
        return sent_image(scan)
    if _is_instance(scan, "SimpleITK", "Image"):
        return sent_image(_from_simpleitk(scan))
    return _nifti_bytes(scan) if is_nibabel(scan) else None


def sent_scan(scan: Any, options: Options) -> Any:
    if (sent := _sent_with_geometry(scan)) is not None:
        return sent
    array = as_voxels(scan)
    if options.get("spacing") is None:
        raise MissingSpacingError("An array does not state its voxel size. Give it in mm, as spacing=(x, y, z).")
    warn_of_fortran_order(array)
    return sent_voxels(array)


def _sent_mask(mask: Any, scan: Any) -> Any:
    """A bare array is indexed as its scan's own is."""
    if (sent := _sent_with_geometry(mask)) is not None:
        return sent
    if isinstance(mask, np.ndarray) and mask.ndim == nibabel_axes(scan) and set(mask.shape[3:]) == {1}:
        mask = mask.reshape(mask.shape[:3])
    array = as_voxels(mask)
    if not is_nibabel(scan):
        warn_of_fortran_order(array)
        return sent_voxels(array)
    # Any other shape would tell a mistake.
    if array.shape[0] == array.shape[2] and is_fortran_order(array.T):
        warn("Beside a nibabel image a mask's array is taken as [x, y, z]. If this one is [z, y, x], give array.T.")
    return sent_voxels(array.T)


def plain(value: Any) -> Any:
    """As JSON has it. What is not finite becomes text, so that its option refuses it by name."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if is_path(value):
        return os.fspath(value)
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        raise UsageError(f"A set such as {value} has no order. Give a tuple or a list.")
    if isinstance(value, Iterable):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _sent_option(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {"$document": json.dumps(plain(value))}
    return sent_path(value) if is_path(value) else plain(value)


def sent_options(options: Options, masks: Options, scans: Sequence[Any]) -> Options:
    """Those that were given. Each of `masks` is one image, or for several scans may be a list with one for each."""
    sent = {name: _sent_option(value) for name, value in options.items() if value is not None and name != "progress"}
    if sent.get("fields") == []:
        del sent["fields"]
    for name, mask in masks.items():
        if mask is None:
            continue
        if len(scans) == 1 or name == "load_mask":
            sent[name] = _sent_mask(mask, scans[0])
        elif isinstance(mask, list | tuple) and len(mask) == len(scans):
            sent[name] = [_sent_mask(*pair) for pair in zip(mask, scans, strict=True)]
        else:
            raise UsageError(f"{name} must be a list with an image for each of the {len(scans)} visits, in order.")
    return sent

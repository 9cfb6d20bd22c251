"""A cohort, as one table."""

import importlib.util
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._arguments import is_image, is_path, sent_options, sent_path
from ._call import call, warn
from ._errors import UsageError
from ._image import Image, site_line
from ._jobs import read_image, write_image
from ._types import Options, Path, Scan

# A name that no folder of the user's own scans has.
_SAVED_SCANS = "saved-from-python"


def _extension(name: str, image: Image, options: Options) -> str:
    """Only AIM keeps a scanner's calibration and site, and only NRRD keeps any geometry exactly."""
    calibration = image.calibration or {}
    is_aim = bool(calibration or image.log)
    losses = {
        "its unit, HU": calibration.get("is_hounsfield"),
        "both its direction and its calibration or site": is_aim and not np.array_equal(image.direction, np.eye(3)),
        "its segments": "segments" in image._header and options["labels"] is not None,
    }
    for what, is_lost in losses.items():
        if is_lost:
            raise UsageError(f"A batch cannot save the scan {name} with {what}. Give its file's path, or use analyze.")
    return "aim" if is_aim else "nrrd"


def _saved(name: str, scan: Scan, out: str, options: Options) -> str:
    """A batch knows what is up to date by its scans' files, so a scan in memory becomes one."""
    if not re.fullmatch(r"\w[\w .+-]*", name):
        raise UsageError(f"{name!r} cannot name a scan's file. Use letters, digits, blanks and . + - _")
    image = read_image(scan, {"spacing": options["spacing"]}, {})
    # The rest of the log can hold a patient's name.
    image.log = site_line(image.log)
    path = os.path.join(out, _SAVED_SCANS, f"{name}.{_extension(name, image, options)}")
    os.makedirs(os.path.dirname(path), exist_ok=True)
    write_image(path, image, {}, {})
    return path


def _paths_and_names(scans: Any, out: str, options: Options) -> tuple[list[str], dict[str, str]]:
    """What the batch is given, and the names of those files that the caller has named."""
    if is_path(scans):
        return [sent_path(scans)], {}
    if hasattr(scans, "columns"):
        raise UsageError("A table is no list of scans. Save it as a CSV manifest, and give its path.")
    if is_image(scans) or isinstance(scans, bytes) or getattr(scans, "ndim", None) == 3:
        raise UsageError("A batch takes several scans. Put this one in a list, or give it to analyze.")
    is_named = isinstance(scans, Mapping)
    entries = [(str(name), scan) for name, scan in (scans.items() if is_named else enumerate(scans))]
    if len({name.casefold() for name, _ in entries}) < len(entries):
        raise UsageError("Two scans have one name, apart from letter case. Rename one.")
    paths = [sent_path(scan) if is_path(scan) else _saved(name, scan, out, options) for name, scan in entries]
    if is_named and len(set(map(os.path.abspath, paths))) < len(paths):
        raise UsageError("Two names are given to one file, which has only one row. Check their paths.")
    pairs = zip(paths, entries, strict=True)
    return paths, {os.path.abspath(path): name for path, (name, scan) in pairs if is_named or not is_path(scan)}


def batch(scans: Path | Iterable[Scan] | Mapping[str, Scan], out: Path, options: Options, masks: Options) -> Any:
    for name, mask in masks.items():
        if not (mask is None or is_path(mask)):
            raise UsageError(f"In a batch, {name} must be a path. Save it with write_image.")
    paths, names = _paths_and_names(scans, sent_path(out), options)
    sent = sent_options({**options, **masks}, {}, [])
    answer = call("batch", options["progress"], paths=paths, out=sent_path(out), options=sent)
    if skipped := answer["skipped"]:
        listed = "; ".join(f"{each['file']}: {each['reason']}" for each in skipped[:10])
        warn(f"Skipped {listed}{f'; and {len(skipped) - 10} more' if len(skipped) > 10 else ''}.")
    headings, *cells = answer["table"]
    rows = [dict(zip(headings, row, strict=True)) for row in cells]
    for row in rows:
        row["file"] = names.get(os.path.abspath(row["file"]), row["file"])
    if importlib.util.find_spec("pandas") is None:
        return rows
    import pandas

    return pandas.DataFrame([{key: math.nan if cell is None else cell for key, cell in row.items()} for row in rows])

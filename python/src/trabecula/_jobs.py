"""The jobs on scans. Their public forms, with every option spelt out, are generated into _api.py."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arguments import nibabel_axes, sent_options, sent_path, sent_scan
from ._call import call, in_notebook
from ._errors import TrabeculaError, UsageError
from ._image import Image, received_image
from ._model import Model
from ._record import Record
from ._results import Analysis, Comparison, DirectMechanics, Measurement, Segmentation
from ._types import Options, Path, Scan


def _run(name: str, scan: Scan, options: Options, masks: Options, **more: Any) -> Any:
    sent = sent_scan(scan, options)
    try:
        return call(name, options.get("progress"), scan=sent, options=sent_options(options, masks, [scan]), **more)
    except TrabeculaError as error:
        if isinstance(scan, np.ndarray) and "calibration_slope" in str(error) and not options.get("calibration_slope"):
            error.args = (f"{error} Or give the Image from read_image: its bare array has lost the calibration.",)
        raise


def _with_report(options: Options) -> Options:
    return {**options, "report": in_notebook()} if options["report"] is None else options


def read_image(scan: Scan, options: Options, masks: Options) -> Image:
    return received_image(_run("read_image", scan, options, masks))


def write_image(path: Path, scan: Scan, options: Options, masks: Options) -> None:
    _run("write_image", scan, options, masks, path=sent_path(path))


def sample_image(options: Options, masks: Options) -> Image:
    return received_image(call("sample_image", options=sent_options(options, masks, [])))


def segment(scan: Scan, options: Options, masks: Options) -> Segmentation:
    answer = _run("segment", scan, options, masks)
    found = {name: received_image(mask) for name, mask in answer["masks"].items()}
    return Segmentation(received_image(answer["segmentation"]), found, Record(answer["settings"]), answer["warnings"])


def analyze(scan: Scan | Model, options: Options, masks: Options) -> Analysis:
    options = _with_report(options)
    if not isinstance(scan, Model):
        return Analysis(_run("analyze", scan, options, masks), nibabel_axes(scan))
    sent = sent_options(options, masks, [scan])
    return Analysis(call("analyze", options["progress"], model=scan._packed, options=sent), scan._xyz_axes)


def measure(scan: Scan, options: Options, masks: Options) -> Measurement:
    return Measurement(_run("measure", scan, options, masks), nibabel_axes(scan))


def compare(scans: Sequence[Scan], options: Options, masks: Options) -> Comparison:
    if not isinstance(scans, list | tuple) or len(scans) < 2:
        raise UsageError("A comparison needs a list of the baseline and at least one follow-up, in that order.")
    sent = [sent_scan(scan, options) for scan in scans]
    answer = call("compare", options["progress"], scans=sent, options=sent_options(_with_report(options), masks, scans))
    return Comparison(answer, [nibabel_axes(scan) for scan in scans])


def direct_mechanics(scan: Scan, options: Options, masks: Options) -> DirectMechanics:
    return DirectMechanics(_run("direct_mechanics", scan, options, masks))


def create_model(scan: Scan, options: Options, masks: Options) -> Model:
    return Model(_run("create_model", scan, options, masks), nibabel_axes(scan))


def standard_model(scan: Scan, options: Options, masks: Options) -> Model:
    return Model(_run("standard_model", scan, options, masks), nibabel_axes(scan))

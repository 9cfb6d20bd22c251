"""What the jobs give."""

import dataclasses
import html
from typing import Any

import numpy as np

from ._image import Image, received_image
from ._record import Record
from ._types import Array, Floats


class Fields(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        there = f"There are {', '.join(self)}" if self else "Ask for it with the option fields"
        raise KeyError(f"There is no field {name}. {there}.")


def received_fields(sent: dict[str, Any], xyz_axes: int) -> tuple[Fields, Fields]:
    """As images, and as arrays that are indexed like the caller's own. The two share their memory."""
    images = Fields({name: received_image(image) for name, image in sent.items()})
    arrays = {name: image.array for name, image in images.items()}
    if xyz_axes:
        arrays = {name: np.expand_dims(array.T, tuple(range(3, xyz_axes))) for name, array in arrays.items()}
    return images, Fields(arrays)


class _Result(Record):
    warnings: list[str]

    def __init__(self, answer: dict[str, Any]) -> None:
        super().__init__(answer["result"])
        self._summary: str = answer["summary"]

    def __repr__(self) -> str:
        return "".join(f"Warning: {warning}\n" for warning in self.get("warnings", [])) + self._summary


class _ResultWithFields(_Result):
    fields: dict[str, Array]
    images: dict[str, Image]

    def __init__(self, answer: dict[str, Any], xyz_axes: int) -> None:
        super().__init__(answer)
        self.images, self.fields = received_fields(answer["images"], xyz_axes)


class Analysis(_ResultWithFields):
    """The result of `analyze`. Every key of result.json is an attribute, in snake case, and None where it is null.

    Attributes
    ----------
    stiffness, failure_load
        In N/mm, and in N with the load's sign.
    fields
        The arrays that were asked for, on the scan's voxels and indexed as its own array is.
    images
        The same fields, each as an `Image`.
    field_means
        What result.json calls fields.
    html
        The report's page, if it was kept.
    """

    stiffness: float | None
    failure_load: float | None
    reaction_force: Floats | None
    apparent_modulus: float | None
    bone_volume_fraction: float | None
    field_means: Record
    mesh: Record
    settings: Record
    solver: Record

    def __init__(self, answer: dict[str, Any], xyz_axes: int) -> None:
        super().__init__(answer, xyz_axes)
        self._keys["field_means"] = self._keys.pop("fields")
        self.html: str | None = answer.get("html")

    def _repr_html_(self) -> str | None:
        # The frame keeps the page's styles from the notebook's.
        frame = '<iframe sandbox title="Report" style="width: 100%; height: 48em; border: 0" srcdoc="{}"></iframe>'
        return self.html and frame.format(html.escape(self.html))


class Measurement(_ResultWithFields):
    """The result of `measure`. `fields` and `images` are as in an `Analysis`."""

    morphometry: Record
    not_measured: Record
    settings: Record


class Comparison(_Result):
    """The result of `compare`. Each of `visits` is an `Analysis` with its `change` from the first.

    A follow-up's fields include `formation` and `resorption`, which lie on the baseline's voxels.
    """

    def __init__(self, answer: dict[str, Any], each_xyz_axes: list[int]) -> None:
        super().__init__(answer)
        self.visits: list[Analysis] = []
        for result, extras, xyz_axes in zip(answer["result"]["visits"], answer["visits"], each_xyz_axes, strict=True):
            visit = Analysis({"result": result, **extras}, xyz_axes)
            images, fields = received_fields(extras["maps"], each_xyz_axes[0])
            visit.images.update(images)
            visit.fields.update(fields)
            self.visits.append(visit)
        self.warnings = [warning for visit in self.visits for warning in visit.warnings]

    def __getitem__(self, name: str) -> Any:
        return self.visits if name == "visits" else super().__getitem__(name)


class DirectMechanics(_Result):
    """The result of `direct_mechanics`. `specimen` and `orthotropic` have `stiffness`, `compliance` and `constants`."""

    specimen: Record
    orthotropic: Record
    rotation: Floats
    volume_fraction: float


@dataclasses.dataclass(frozen=True)
class Segmentation:
    """The result of `segment`. `masks` are named by the options of `analyze` that take them back."""

    segmentation: Image
    masks: dict[str, Image]
    settings: Record
    warnings: list[str]

"""Models with loads of one's own."""

from __future__ import annotations

import copy
import functools
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import plain, sent_options, sent_path, unmasked
from ._call import call
from ._errors import UsageError
from ._image import Image
from ._record import Record
from ._results import received_fields
from ._types import Array, Floats, Indices, Numbers, Options, Path

# A set's name, numbers from 0, or a boolean for every node or element of the model.
Selection: TypeAlias = str | ArrayLike
# (x, y, z) for all, a row for each, or {"z": ...} with a number or an array. An axis that is left out stays free.
Vectors: TypeAlias = ArrayLike | Mapping[str, ArrayLike]


def _sent_vectors(vectors: Vectors) -> Any:
    if isinstance(vectors, Mapping):
        parts = {axis: unmasked(values).astype(np.float64) for axis, values in vectors.items()}
        if all(values.ndim <= 1 for values in parts.values()):
            return {axis: values if values.ndim else plain(values) for axis, values in parts.items()}
    elif (array := unmasked(vectors).astype(np.float64)).shape == (3,):
        return plain(array)
    elif array.ndim == 2 and array.shape[1] == 3:
        return dict(zip("xyz", array.T, strict=True))
    raise UsageError('Give a vector (x, y, z), an array with such a row for each, or some axes, as in {"z": -0.1}.')


def _is_list(selection: Selection, array: Array) -> bool:
    """np.where gives a list inside a tuple, and np.argwhere a column. Rows such as (x, y, z) are no list."""
    if isinstance(selection, tuple) and array.ndim == 2:
        return len(selection) == 1 and isinstance(selection[0], np.ndarray)
    return array.shape[1:] in [(), (1,)]


def _sent_load(total: Vectors | None, each: Vectors | None) -> dict[str, Any]:
    if (total is None) == (each is None):
        raise UsageError("Give a load either as total, which is shared equally, or as each.")
    return {name: _sent_vectors(given) for name, given in {"total": total, "each": each}.items() if given is not None}


def _frozen(array: Array) -> Array:
    """A change to it would not reach the model."""
    array.flags.writeable = False
    return array


class Model:
    """A mesh with its materials, sets and constraints, from `create_model`, `standard_model` or `read_model`.

    Nodes and elements count from 0, with x fastest and z slowest. The methods change the model in place.
    """

    def __init__(self, sent: dict[str, Any], xyz_axes: int = 0) -> None:
        if not isinstance(sent, dict):
            raise UsageError("Make a model with create_model, standard_model or read_model.")
        self._sent, self._xyz_axes = sent, xyz_axes

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"Setting {name} would not change the model. Use its methods, or make another.")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        """Without the arrays, which would come back writable."""
        return {"_sent": self._sent, "_xyz_axes": self._xyz_axes}

    @property
    def _packed(self) -> Any:
        return self._sent["packed"]

    def _part(self, part: str) -> Any:
        return call("part", model=self._packed, part=part)

    def _sets(self, part: str) -> Mapping[str, Indices]:
        return MappingProxyType({name: _frozen(numbers.astype(np.int64)) for name, numbers in self._part(part)})

    @functools.cached_property
    def nodes(self) -> Floats:
        """A row (x, y, z) for each node, in mm: the image's origin plus its index times the spacing."""
        return _frozen(self._part("nodes").reshape(-1, 3))

    @functools.cached_property
    def elements(self) -> Indices:
        """A row of eight nodes for each element. Corner k is offset by (k & 1, k >> 1 & 1, k >> 2)."""
        return _frozen(self._part("elements").reshape(-1, 8).astype(np.int64))

    @functools.cached_property
    def centers(self) -> Floats:
        """A row (x, y, z) for each element, in mm."""
        return _frozen(self._part("centers").reshape(-1, 3))

    @functools.cached_property
    def labels(self) -> Indices:
        """Each element's label."""
        return _frozen(self._part("labels").astype(np.int64))

    @property
    def node_sets(self) -> Mapping[str, Indices]:
        """The named sets of nodes."""
        return self._sets("nodeSets")

    @property
    def element_sets(self) -> Mapping[str, Indices]:
        """The named sets of elements."""
        return self._sets("elementSets")

    @property
    def constraints(self) -> tuple[str, ...]:
        """The names of the supports and loads."""
        return tuple(self._sent["constraints"])

    def visible_nodes(
        self,
        direction: Numbers,
        *,
        within: Selection | None = None,
        material_id: int | None = None,
        maximum_depth: float | None = None,
    ) -> Indices:
        """The nodes that are seen from `direction`, so (0, 0, 1) gives the top. Only the elements `within` exist."""
        if isinstance(within, str):
            within = self.element_sets[within]
        elements = None if within is None else self._selected("elements", within)
        given = {"within": elements, "materialId": plain(material_id), "maximumDepth": plain(maximum_depth)}
        limits = {name: value for name, value in given.items() if value is not None}
        nodes: Array = call("visible_nodes", model=self._packed, direction=plain(direction), limits=limits)
        return nodes.astype(np.int64)

    def _selected(self, kind: str, selection: Selection) -> Any:
        if isinstance(selection, str):
            return selection
        array = unmasked(selection)
        if array.dtype == bool:
            if array.shape != (self._sent[kind],):
                raise UsageError(
                    f"The model has {self._sent[kind]} {kind}, and these booleans the shape {array.shape}."
                )
            array = np.flatnonzero(array)
        if array.size and (array.dtype.kind not in "iu" or not _is_list(selection, array)):
            raise UsageError(f"Give {kind} as a set's name, a list of whole numbers, or a boolean for each.")
        # The library checks their range, which a cast to its own type would wrap around.
        return array.ravel().astype(np.float64)

    def _edit(self, edit: str, *values: Any) -> None:
        self._sent = call("edit", model=self._packed, edit=edit, values=values)

    def _constrain(self, edit: str, name: str, *values: Any) -> None:
        # Running a notebook's cell twice must not double its load.
        if name in self.constraints:
            raise UsageError(f"There is a constraint {name} already. Use another name, or remove_constraint first.")
        self._edit(edit, name, *values)

    def add_fixed_nodes(self, name: str, nodes: Selection) -> None:
        """Holds nodes still along all three axes."""
        self._constrain("addFixedNodes", name, self._selected("nodes", nodes))

    def add_displacement(self, name: str, nodes: Selection, displacement: Vectors) -> None:
        """Moves nodes, in mm. Where constraints disagree about a node and an axis, the last one holds."""
        self._constrain("addDisplacement", name, self._selected("nodes", nodes), _sent_vectors(displacement))

    def add_nodal_load(
        self, name: str, nodes: Selection, *, total: Vectors | None = None, each: Vectors | None = None
    ) -> None:
        """Forces on nodes, in N. Equal ones overload a face's rim, so use `add_element_load` for a pressure."""
        self._constrain("addNodalLoad", name, self._selected("nodes", nodes), _sent_load(total, each))

    def add_element_load(
        self,
        name: str,
        elements: Selection,
        *,
        on: Literal["x0", "x1", "y0", "y1", "z0", "z1", "body"],
        total: Vectors | None = None,
        each: Vectors | None = None,
    ) -> None:
        """Forces on one face of each element, exposed or not, or on its body, in N."""
        load = {"on": on, **_sent_load(total, each)}
        self._constrain("addElementLoad", name, self._selected("elements", elements), load)

    def remove_constraint(self, name: str) -> None:
        """Removes a support or a load."""
        self._edit("removeConstraint", name)

    def add_node_set(self, name: str, nodes: ArrayLike) -> None:
        """Names some nodes, in place of any set of that name."""
        self._edit("addNodeSet", name, self._selected("nodes", nodes))

    def add_element_set(self, name: str, elements: ArrayLike) -> None:
        """Names some elements, in place of any set of that name."""
        self._edit("addElementSet", name, self._selected("elements", elements))

    def set_post_processing_sets(self, names: Sequence[str]) -> None:
        """The node sets that n88postfaim reports on, with the loaded one first."""
        self._edit("setPostProcessingSets", plain(names))

    def set_convergence_set(self, name: str) -> None:
        """The constraint that Faim's solvers watch."""
        self._edit("setConvergenceSet", name)

    def append_history(self, text: str) -> None:
        """Adds a line to the history that the model's file keeps."""
        self._edit("appendHistory", text)

    def copy(self) -> Model:
        """A model that can be changed apart from this one."""
        return copy.copy(self)

    def __repr__(self) -> str:
        return f"Model(elements={self._sent['elements']}, nodes={self._sent['nodes']}, constraints={self.constraints})"


class Solution:
    """A solved model.

    Attributes
    ----------
    displacement, reaction_force
        A row (x, y, z) for each node, in mm and N. The force is the external one, so a set's sum is its load.
    fields, images
        As in an `Analysis`.
    model
        A copy of the model with this solution in it, for `write_model`.
    solver
        How it was reached, or None if it comes from a file.
    """

    def __init__(self, answer: dict[str, Any], xyz_axes: int) -> None:
        self.displacement: Floats = answer["displacement"].reshape(-1, 3).astype(np.float64, copy=False)
        self.reaction_force: Floats = answer["reactionForce"].reshape(-1, 3).astype(np.float64, copy=False)
        self.images: dict[str, Image]
        self.fields: dict[str, Array]
        self.images, self.fields = received_fields(answer["images"], xyz_axes)
        self.model = Model(answer["model"], xyz_axes)
        self.solver = Record(answer["solver"]) if "solver" in answer else None

    def __repr__(self) -> str:
        return f"Solution({self.model}, fields={list(self.fields)})"


def _packed(model: Model) -> Any:
    if not isinstance(model, Model):
        raise UsageError("Give a Model, from create_model, standard_model or read_model, or a solution's model.")
    return model._packed


def solve(model: Model, start: Solution | None, options: Options, masks: Options) -> Solution:
    given = {"model": _packed(model), "options": sent_options(options, masks, [])}
    if start is not None:
        if not isinstance(start, Solution):
            raise UsageError("start must be a Solution, from solve or read_solution.")
        given["start"] = start.model._packed
    return Solution(call("solve", options["progress"], **given), model._xyz_axes)


def read_model(path: Path, options: Options, masks: Options) -> Model:
    return Model(call("read_model", path=sent_path(path), options=sent_options(options, masks, [])))


def read_solution(path: Path, options: Options, masks: Options) -> Solution:
    return Solution(call("read_solution", path=sent_path(path), options=sent_options(options, masks, [])), 0)


def write_model(path: Path, model: Model, options: Options, masks: Options) -> None:
    call("write_model", path=sent_path(path), model=_packed(model), options=sent_options(options, masks, []))

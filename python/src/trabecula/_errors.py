"""The library's errors, under the same names."""

from typing import Any

from ._record import Record, from_json
from ._types import Floats


class TrabeculaWarning(UserWarning):
    """Something to check before trusting the numbers."""


class TrabeculaError(Exception):
    """A failure that the user can act on. The message gives the cause, and what to do."""


class UsageError(TrabeculaError, ValueError):
    """An argument is malformed or out of range."""


class MissingFileError(TrabeculaError, FileNotFoundError):
    """An input does not exist."""


class MissingSpacingError(TrabeculaError, ValueError):
    """An array, or a file that states no voxel size, came without `spacing`."""


class WrongModelError(TrabeculaError):
    """The defaults would build a model that is not the specimen."""


class NoLoadPathError(TrabeculaError):
    """Nothing firm joins the loaded surface to the supports."""


class UnsupportedLoadError(TrabeculaError):
    """The forces would move a piece that nothing holds. `position` is a loaded node of it, in mm."""

    position: Floats


class NotConvergedError(TrabeculaError):
    """The solver stopped short, for this `reason`. `solver` says how far it got."""

    reason: str
    solver: Record


class LoadNotCarriedError(NotConvergedError):
    """An elastoplastic analysis stopped short of the whole load, with this `curve` so far."""

    curve: list[Record]


class OutOfMemoryError(TrabeculaError, MemoryError):
    """The job needs more memory than it may have."""


class ThreadFailedError(TrabeculaError):
    """A thread of the solver died, which is no fault of the model."""


class InstallationError(TrabeculaError):
    """Node, or a part of the package, is missing."""


class NodeEndedError(TrabeculaError):
    """The Node process ended during a call. The next call starts another."""


def error_of(sent: dict[str, Any]) -> TrabeculaError:
    """Of the nearest class that Python has."""
    kind: type[TrabeculaError] = next(globals()[name] for name in sent["classes"] if name in globals())
    error = kind(sent["message"])
    vars(error).update({name: from_json(value) for name, value in sent["details"].items()})
    return error

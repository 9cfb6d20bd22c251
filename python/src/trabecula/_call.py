"""One call into the library, with its progress as a bar, its warnings as Python's and its failure as an exception."""

import contextlib
import os
import sys
import warnings
from types import FrameType
from typing import Any

from ._errors import TrabeculaWarning, error_of
from ._process import Message, exchange

_BAR = "{desc}{percentage:3.0f} %|{bar}| {elapsed}<{remaining}"


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def warn(message: str) -> None:
    """Names the caller's line, and shows each time: in a loop the same words are about another scan."""
    frame: FrameType = sys._getframe()
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame = frame.f_back
    module = frame.f_globals.get("__name__", "<string>")
    warnings.warn_explicit(message, TrabeculaWarning, frame.f_code.co_filename, frame.f_lineno, module)


def _progress_bar() -> Any:
    with warnings.catch_warnings():
        # In a notebook without widgets it says so, and draws the bar as text.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    return tqdm(total=1, bar_format=_BAR, leave=False, miniters=0, smoothing=0)


def call(name: str, progress: bool | None = None, **given: Any) -> Any:
    if progress is None:
        progress = in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    bar = None
    with contextlib.ExitStack() as stack:

        def hear(message: Message) -> None:
            nonlocal bar
            if "warning" in message:
                warn(message["warning"])
            elif progress:
                if bar is None:
                    bar = stack.enter_context(_progress_bar())
                bar.set_description(message["progress"].get("stage", name), refresh=False)
                bar.update(min(1, message["progress"]["fraction"] or 0) - bar.n)

        last = exchange(name, given, hear)
    if "error" in last:
        raise error_of(last["error"])
    return last["answer"]

"""The one Node process. It remembers nothing between calls, so ending it is always a safe way to stop one."""

import atexit
import io
import os
import queue
import re
import subprocess
import tempfile
import threading
from collections.abc import Callable
from typing import Any, cast

from . import _messages
from ._errors import NodeEndedError
from ._node import NO_CONSOLE, PACKAGE, node_command

Message = dict[str, Any]

# On Windows, Ctrl-C does not end a wait.
_WAKE_SECONDS = 0.1


def _is_last(message: Message) -> bool:
    return "answer" in message or "error" in message


class _Node:
    def __init__(self) -> None:
        command = node_command("python")
        self.stderr = tempfile.TemporaryFile()  # noqa: SIM115
        # In a session of its own, it does not hear a Ctrl-C that is meant for other code.
        self.process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.stderr,
            bufsize=0,
            cwd=PACKAGE,
            start_new_session=True,
            creationflags=NO_CONSOLE,
        )
        self.stdin, self.stdout = cast(io.FileIO, self.process.stdin), cast(io.FileIO, self.process.stdout)
        self.courier: threading.Thread | None = None

    def _carry(self, request: list[memoryview], inbox: "queue.SimpleQueue[Message | Exception]") -> None:
        try:
            _messages.write(self.stdin, request)
            while True:
                inbox.put(message := _messages.read(self.stdout))
                if _is_last(message):
                    return
        except Exception as error:  # noqa: BLE001
            inbox.put(error)

    def exchange(self, request: list[memoryview], hear: Callable[[Message], None]) -> Message:
        """Another thread blocks on the pipes, so that this one can be interrupted."""
        inbox: queue.SimpleQueue[Message | Exception] = queue.SimpleQueue()
        courier = threading.Thread(target=self._carry, args=(request, inbox), daemon=True)
        courier.start()
        self.courier = courier
        while True:
            try:
                message = inbox.get(timeout=_WAKE_SECONDS)
            except queue.Empty:
                continue
            if isinstance(message, EOFError | OSError):
                raise self._death()
            if isinstance(message, Exception):
                raise message
            if _is_last(message):
                return message
            hear(message)

    def _death(self) -> NodeEndedError:
        code = self.process.wait()
        self.stderr.seek(0)
        said = re.findall(r"(?im)^.*error.*$", self.stderr.read().decode(errors="replace"))
        cause = said[-1].strip() if said else f"signal {-code}" if code < 0 else f"exit code {code}"
        return NodeEndedError(f"Node ended during the call ({cause}). It may have run out of memory.")

    def close_files(self) -> None:
        for file in (self.stdin, self.stdout, self.stderr):
            file.close()

    def end(self) -> None:
        self.process.kill()
        # If that was only a launcher, the real Node ends now.
        self.stdin.close()
        self.process.wait()
        if self.courier:
            self.courier.join()
        self.close_files()


_node: _Node | None = None
_lock = threading.Lock()


@atexit.register
def _end() -> None:
    global _node
    node, _node = _node, None
    if node:
        node.end()


def _leave_to_parent() -> None:
    """A forked child starts a Node of its own. Its copy of the pipe would keep the parent's alive."""
    global _node, _lock
    if _node:
        _node.process.returncode = 0
        _node.close_files()
    _node, _lock = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_to_parent)


def exchange(call: str, given: dict[str, Any], hear: Callable[[Message], None]) -> Message:
    """Gives the call's last message, and lets `hear` have the others. Calls from several threads take turns."""
    global _node
    request = _messages.encode({"call": call, "folder": os.getcwd(), "given": given})
    with _lock:
        try:
            if _node and _node.process.poll() is not None:
                _end()
            _node = _node or _Node()
            return _node.exchange(request, hear)
        except BaseException:
            _end()
            raise

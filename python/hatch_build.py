"""Builds the npm package into the wheel, and generates the functions from its option tables."""

import shutil
import subprocess
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class NpmPackage(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        node = shutil.which("node")
        if node is None:
            raise RuntimeError("Building the wheel needs node and npm on the PATH. See https://nodejs.org.")
        subprocess.run([node, Path(self.root).parent / "build.mjs", "python"], check=True)

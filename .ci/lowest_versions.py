"""Print each dependency pinned to the lowest version that the project declares."""

import tomllib
from pathlib import Path

for dependency in tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"]:
    print(dependency.replace(">=", "=="))

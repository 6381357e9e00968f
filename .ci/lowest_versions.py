"""Prints pip constraints that pin each dependency to the lowest version in pyproject.toml."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
optional = [item for extra in project["optional-dependencies"].values() for item in extra]
for requirement in [*project["dependencies"], *optional]:
    if match := re.match(r"([\w.-]+).*?>=\s*([\w.]+)", requirement):
        print(f"{match[1]}=={match[2]}")
    elif requirement in project["dependencies"]:
        sys.exit(f"pyproject.toml gives no lowest version for {requirement}")

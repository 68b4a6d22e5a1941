# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the folder, relative to a prefix, where this interpreter would find a package."""

import site
import sys
from pathlib import Path


def python_dir(prefix: Path) -> Path:
    for folder in map(Path, [*site.getsitepackages(), site.getusersitepackages()]):
        if folder.is_relative_to(prefix / "lib"):
            return folder.relative_to(prefix)
    return Path("lib/python3/dist-packages")


if __name__ == "__main__":
    print(python_dir(Path(sys.argv[1])))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Every command of docs/recipes.md, and the output that is shown under it."""

import re
import shlex
import sys

import pytest
from support import ROOT, run

NUMBER = r"[-+]?\d[\d.]*(?:e[-+]\d+)?"


def examples(page):
    """Each command after a prompt, with the lines that follow it."""
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / page).read_text(), re.S)
    parts = [part for block in blocks for part in block.split("$ ")[1:]]
    return [part.partition("\n")[::2] for part in parts]


def assert_it_prints(command, shown, folder):
    """The words must be the same, and the numbers close. Three dots stand for other lines."""
    printed = [line.split() for line in run(*shlex.split(command), cwd=folder).splitlines()]

    def agrees(wanted, given):
        if not (re.fullmatch(NUMBER, wanted) and re.fullmatch(NUMBER, given)):
            return re.sub(NUMBER, "", wanted) == re.sub(NUMBER, "", given)
        return abs(float(wanted) - float(given)) <= 0.2 * min(abs(float(wanted)), 1) + 1e-12

    for line in filter(lambda words: words not in ([], ["..."]), map(str.split, shown.split("\n"))):
        alike = (each for each in printed if len(each) == len(line))
        assert any(all(map(agrees, line, each)) for each in alike), line


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("recipes")
    run(sys.executable, ROOT / "examples/make_recordings.py", cwd=made)
    run(sys.executable, ROOT / "examples/sweep.py", cwd=made)
    return made


@pytest.mark.parametrize("command, shown", examples("docs/recipes.md"), ids=lambda text: text[:30])
def test_a_recipe(folder, command, shown):
    assert_it_prints(command, shown, folder)
    for name in re.findall(r"--(?:plot|remove) (\S+)", command):
        assert (folder / name).stat().st_size > 10000


def test_the_readmes_example(tmp_path):
    ((command, shown),) = examples("README.md")
    assert command == "./dev demo"
    assert_it_prints(f"{sys.executable} -m gnuradio.mnn._demo", shown, tmp_path)

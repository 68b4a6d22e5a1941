# SPDX-License-Identifier: GPL-3.0-or-later
"""Each way of installing, and building against what is installed."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import every_block, generate
from gnuradio import mnn
from support import BUILD, ROOT, run

pytestmark = [pytest.mark.unsanitized, pytest.mark.timeout(900)]

BARE = {"PATH": "/usr/bin:/bin"}
on_debian = pytest.mark.skipif(
    not sys.executable.startswith("/usr/bin/"), reason="this is not the system's Python"
)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", BUILD, "--prefix", folder)
    return folder


def assert_the_app_works(prefix, folder):
    np.exp(0.2j * np.pi * np.arange(100)).astype("c8").tofile(folder / "tone.cf32")
    printed = run(prefix / "bin/mnn_analyze", "tone.cf32", "--rate", "1k", cwd=folder, env=BARE)
    assert re.search(r" (100\.000|99\.999)", printed)


def built(source, prefix, folder):
    run("cmake", "-S", source, "-B", folder, f"-DCMAKE_PREFIX_PATH={prefix}", "-G", "Ninja")
    run("cmake", "--build", folder)
    return folder


def test_a_private_prefix_needs_no_environment(prefix, tmp_path):
    assert_the_app_works(prefix, tmp_path)
    installed = prefix.glob("share/gnuradio/grc/blocks/mnn_*.block.yml")
    assert {path.name for path in installed} == {
        path.name.removesuffix(".in") for path in ROOT.glob("grc/*.yml*")
    }
    assert (prefix / "share/gnuradio/examples/mnn/super_resolution.grc").is_file()


def test_a_separate_cpp_project_links(prefix, tmp_path):
    printed = run(built(ROOT / "examples/cpp", prefix, tmp_path) / "find_lines", env=BARE)
    assert [round(float(line.split()[0])) for line in printed.splitlines()] == [1000, 1023]


def test_companion_generates_cpp_that_runs(prefix, tmp_path):
    generate(every_block(tmp_path, displays=False), tmp_path, output_language="cpp")
    printed = run(built(tmp_path / "mnn_find_lines", prefix, tmp_path / "build") / "mnn_find_lines")
    found = re.findall(r"\(frequencies \. #\[(\S+) (\S+)\]", printed)
    np.testing.assert_allclose(np.array(found, float), [[1000, 1020]] * 3, atol=0.2)


def test_uninstall_removes_every_file(tmp_path):
    target = tmp_path / "prefix"
    run("cmake", "--install", BUILD, "--prefix", target)
    assert_the_app_works(target, tmp_path)
    run("cmake", "--build", BUILD, "--target", "uninstall")
    assert [path for path in target.rglob("*") if not path.is_dir() or "mnn" in path.name] == []


@on_debian
def test_dev_installs_from_a_fresh_clone(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    clone, target = tmp_path / "clone", tmp_path / "prefix"
    run("git", "clone", "-q", ROOT, clone)
    run(clone / "dev", "install", target)
    moved = clone.rename(tmp_path / "moved")
    assert_the_app_works(target, tmp_path)
    run(moved.rename(clone) / "dev", "uninstall")
    assert not (target / "bin/mnn_analyze").exists()


def test_dev_says_what_to_install_where_it_cannot(tmp_path):
    for tool in ("bash", "dirname", "env"):
        (tmp_path / tool).symlink_to(shutil.which(tool))
    done = subprocess.run([ROOT / "dev", "demo"], env={"PATH": str(tmp_path)}, capture_output=True)
    assert done.returncode == 1
    assert b"environment.yml" in done.stderr


@on_debian
def test_the_debian_package(tmp_path):
    run("cpack", "-G", "DEB", "-B", tmp_path, cwd=BUILD)
    (package,) = tmp_path.glob("gr-mnn_*.deb")
    depends = run("dpkg-deb", "-f", package, "Depends")
    for name in (
        "gnuradio,",
        "libgnuradio-runtime",
        "libhwy1",
        "libfftw3",
        "python3-soundfile",
        "python3-pyqtgraph",
    ):
        assert name in depends
    assert "mnn" not in depends
    run("dpkg-deb", "-x", package, tmp_path / "root")
    assert (tmp_path / "root/usr/lib/python3/dist-packages/gnuradio/mnn/_native.pyi").is_file()
    assert_the_app_works(tmp_path / "root/usr", tmp_path)


def test_the_stubs_and_docstrings_cover_the_module(tmp_path):
    stubs = (Path(mnn.__file__).parent / "_native.pyi").read_text()
    for name in set(mnn.__all__) - {"mnn_line_spectrum"}:
        item = getattr(mnn, name)
        assert item.__doc__
        if not item.__module__.endswith("_native"):
            continue
        for member in [name, *(vars(item) if isinstance(item, type) else [])]:
            assert member.startswith("_") or re.search(rf"\b{member}\b", stubs), member
    shutil.copytree(Path(mnn.__file__).parent, tmp_path / "mnn")
    (tmp_path / "user.py").write_text("import mnn\nreveal_type(mnn.estimate([1.0]).lines)\n")
    checked = run(sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py", cwd=tmp_path)
    assert "tuple[float, complex]" in checked.lower().replace("builtins.", "")

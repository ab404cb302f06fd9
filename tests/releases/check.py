"""Checks the present package against every release: its programs run, and its pickles open.

usage: python -m tests.releases.check [pickles]
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from importlib import metadata
from pathlib import Path

from tests.support.documents import BLOCK, ROOT

RELEASES = ["490ea84", "afa36ce"]
PICKLES = Path(__file__).with_name("pickles.py")


def run(package_folder, folder, *arguments):
    """Run Python in a folder, with the package that lies in another. True if it succeeds."""
    settings = {"PYTHONPATH": str(package_folder), "MPLBACKEND": "Agg"}
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=os.environ | settings,
        capture_output=True,
        text=True,
        timeout=600,
    )
    print("ok    " if done.returncode == 0 else "FAILED", *(Path(a).name for a in arguments))
    print(done.stderr * (done.returncode != 0), end="", flush=True)
    return done.returncode == 0


def can_run(code):
    """The pages are written for oemof.solph 0.6, which cannot be installed beside NumPy 1."""
    is_left_out = "from oemof" in code and metadata.version("numpy").startswith("1.")
    if is_left_out:
        print("left out: a block for oemof.solph, which needs NumPy 2")
    return not is_left_out


def programs(folder):
    """The release's examples, and a script of the code blocks of each of its pages."""
    yield from sorted((folder / "examples").rglob("*.py"))
    for page in [folder / "README.md", *sorted((folder / "docs").glob("*.md"))]:
        blocks = [block["code"] for block in BLOCK.finditer(page.read_text("utf-8"))]
        blocks = list(filter(can_run, blocks))
        if blocks:
            script = folder / f"page_{page.stem}.py"
            script.write_text("\n".join(blocks), "utf-8")
            yield script


def unpack(commit, folder):
    """Put the release's files into the folder. Gives a folder that holds its package alone."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder)
    (released := folder / "released").mkdir()
    (folder / "pyomo_fuzzyfrac").rename(released / "pyomo_fuzzyfrac")
    return released


def check(commit, with_programs):
    print(f"Release {commit}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        released = unpack(commit, folder)
        yield run(released, folder, PICKLES, "write")
        yield run(ROOT, folder, PICKLES, "read")
        for program in programs(folder) if with_programs else ():
            yield run(ROOT, folder, program)


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["pickles"]):
        sys.exit(__doc__)
    passed = [result for commit in RELEASES for result in check(commit, not sys.argv[1:])]
    print(f"{sum(passed)} passed, {passed.count(False)} failed")
    sys.exit(not all(passed))

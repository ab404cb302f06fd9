"""The check of bare literals also finds one that hides behind a tolerance's name."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parent.parent / "scripts" / "check_literals"


@pytest.mark.parametrize(
    ("code", "is_refused"),
    [
        ("x < 1e-9", True),
        ("x < NOISE / 10", True),
        ("x < 100 * noise", True),
        ("x < 3 * size * form.rounding(y)", True),
        ("x < STRIDE * RESOLVED", True),
        ("x < NOISE * size", False),
        ("x < 1 / STRIDE", False),
    ],
)
def test_bare_literals(tmp_path, code, is_refused):
    (tmp_path / "module.py").write_text(code)
    done = subprocess.run([sys.executable, SCRIPT, tmp_path], capture_output=True, text=True)
    assert (done.returncode, "module.py:1" in done.stdout) == (is_refused, is_refused)

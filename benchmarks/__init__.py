"""Benchmarks. They share the tests' data loaders and enumeration, so those are put on the path."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

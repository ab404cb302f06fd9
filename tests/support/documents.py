"""Runs the code blocks of the README and docs. As a script, rewrites their output and pictures."""

import contextlib
import io
import re
from pathlib import Path

import matplotlib

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: A Python block, then perhaps the output that it prints, then perhaps the picture that it draws.
BLOCK = re.compile(
    r"```python\n(?P<code>.*?)```\n(?:\n```text\n(?P<output>.*?)```\n)?(?:\n!\[.*?\]\((?P<picture>.*?)\))?",
    re.DOTALL,
)


def run_blocks(page):
    """Each block's match and what it printed. The blocks of a page share their names."""
    names = {"__name__": "__main__"}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(block["code"], str(page), "exec"), names)
        yield block, printed.getvalue()


def refresh(page):
    from matplotlib import pyplot

    text, edits = page.read_text(encoding="utf-8"), []
    for block, printed in run_blocks(page):
        if block["output"] is not None:
            edits.append((*block.span("output"), printed))
        if block["picture"]:
            pyplot.savefig(page.parent / block["picture"], dpi=100, metadata={"Software": None})
    for start, end, printed in reversed(edits):
        text = text[:start] + printed + text[end:]
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    matplotlib.use("Agg")
    for each in PAGES:
        refresh(each)

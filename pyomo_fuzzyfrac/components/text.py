"""Reads fuzzy numbers from text as people write it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pyomo_fuzzyfrac.errors import ModelError

_BRACKETED = re.compile(r"(?:Interval|Triangular|Trapezoidal)?\((.*)\)|\[(.*)\]", re.DOTALL)
# A leading zero is refused because "1,050" is more likely one number than two.
_NUMBER = re.compile(r"[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_SPREAD = re.compile(r"\N{PLUS-MINUS SIGN}|\+/?-")
_RANGE = re.compile(
    r"\.{2,3}|\bto\b|[\N{EN DASH}\N{EM DASH}\N{HORIZONTAL ELLIPSIS}]|(?<=[\d.])\s*-"
)
#: Text that could be one number, each with the option under which it is.
_ONE_NUMBER = [
    (re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"), ",", "."),
    (re.compile(r"[+-]?\d+,\d+"), None, ","),
    (re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+"), ".", ","),
    (re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+(\.\d+)?"), " ", "."),
    (re.compile(r"[+-]?[1-9]\d{0,2}( \d{3})+,\d+"), " ", ","),
]

#: East Asian keyboards type full-width forms. NFKC would also turn 10² into 102.
_NARROW = {ord("\N{FULLWIDTH EXCLAMATION MARK}") + k: ord("!") + k for k in range(94)}


@dataclass(frozen=True)
class Notation:
    """The separators within one number."""

    decimal: str = "."
    thousands: str | None = None

    def __post_init__(self) -> None:
        marks = (self.decimal, self.thousands or "_")
        is_valid = all(isinstance(m, str) and len(m) == 1 and not m.isalnum() for m in marks)
        if not is_valid or self.decimal not in ".," or self.decimal == self.thousands:
            raise ModelError(
                f"decimal is {self.decimal!r} and thousands is {self.thousands!r}. Give '.' or ',' "
                "as decimal, and another single character, or None, as thousands."
            )

    def vertices(self, given: str) -> tuple[float, ...]:
        """The numbers in the text. Raises ModelError where it holds anything else."""
        text = _spaced(given)
        bracketed = _BRACKETED.fullmatch(text)
        if bracketed:
            text = (bracketed[1] or bracketed[2] or "").strip()
        plain = self._plain(text, given)
        separator = next((mark for mark in ";," if mark in plain), None)
        parts = [part.strip() for part in plain.split(separator)] or [""]
        if bracketed and len(parts) == 1 and "," in text:
            raise ModelError(
                f"In {given!r} the commas may separate numbers or be part of one. Separate numbers "
                "by semicolons, or leave out the brackets around a single one."
            )
        if all(map(_NUMBER.fullmatch, parts)):
            return tuple(map(float, parts))
        for pattern in (_SPREAD, _RANGE):
            ends = [part.strip() for part in pattern.split(plain)]
            if len(ends) > 1 and all(map(_NUMBER.fullmatch, ends)):
                numbers = tuple(map(float, ends))
                if pattern is _RANGE:
                    return numbers
                if len(numbers) == 2 and numbers[1] >= 0:
                    return numbers[0] - numbers[1], numbers[0] + numbers[1]
        if "" in parts:
            raise ModelError("A number is missing: the cell is empty. Fill it in.")
        raise ModelError(
            f"{given!r} is not a number or a range. Write it as '10', '10-12', '11 +/- 1' or "
            "'(9, 10, 12)', without units. For a decimal comma or a thousands separator, give the "
            "FuzzyParam decimal= or thousands=."
        )

    def _plain(self, text: str, given: str) -> str:
        """The text with decimal points, and without thousands separators."""
        if self.thousands:
            mark = re.escape(_spaced(self.thousands) or " ")
            grouped = re.compile(
                rf"(?<![\d{re.escape(self.decimal)}])[1-9]\d{{0,2}}({mark}\d{{3}})+(?!\d)"
            )
            text = grouped.sub(lambda match: re.sub(mark, "", match[0]), text)
        if self.decimal == ".":
            return text
        if re.search(r"\d\.\d", text):
            raise ModelError(
                f"{given!r} has a point, and the decimal mark is a comma. Correct it, or if the "
                "point separates thousands, give the FuzzyParam thousands='.'."
            )
        return re.sub(r"(?<=\d),(?=\d)", ".", text)

    def other_reading(self, given: str) -> str | None:
        """For text that is read as several numbers: the one number that it could be, and how."""
        text, readings = _spaced(given), []
        for pattern, thousands, decimal in _ONE_NUMBER:
            if pattern.fullmatch(text):
                (number,) = Notation(decimal, thousands).vertices(text)
                options = [f"decimal={decimal!r}"] * (decimal != ".")
                options += [f"thousands={thousands!r}"] * bool(thousands)
                readings.append(f"{number:.15g} (give the FuzzyParam {' and '.join(options)})")
        return " or ".join(readings) or None


def _spaced(text: str) -> str:
    text = text if text.isascii() else text.translate(_NARROW)
    return " ".join(text.replace("\N{MINUS SIGN}", "-").replace("\ufeff", "").split())

"""Tables of numbers as programs and spreadsheets save them. Knows nothing of motions."""

import csv
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from humanoid_motion_opt.arrays import Array
from humanoid_motion_opt.errors import InputError
from humanoid_motion_opt.files.limits import MAX_JOINTS, MAX_SAMPLES, check_size
from humanoid_motion_opt.files.notices import notice
from humanoid_motion_opt.files.text import excerpt, read_text

_MAX_COLUMNS = 4 * MAX_JOINTS + 64
_MAX_HEADING = 200  # lines above the first row
_MAX_FOOTER = 10
_MAX_LINE = 100 * _MAX_COLUMNS
_NUMBER = re.compile(
    r"[-+\u2212]?(\d+(\.\d*|,\d+)?|[.,]\d+)(e[-+\u2212]?\d+)?|[-+]?(nan|inf)", re.I
)
_FILLED = re.compile(r"[^\s,;|\"]")
_SHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_TRUTH = {"true": 1.0, "false": 0.0}


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of numbers, below a heading of any text.

    heading: the number and cells of each line above the first row.
    values: NaN where a cell holds no number.
    lines: each row's line in the file.
    texts: for each column with cells that are no numbers, the first one's row and text.
    """

    source: str
    heading: list[tuple[int, list[str]]]
    values: Array
    lines: Array
    texts: dict[int, tuple[int, str]]

    def where(self, row: int) -> str:
        """The file and line of a row, for a message."""
        return f"{self.source}, line {self.lines[row]}"

    def is_empty(self, column: int) -> bool:
        """Whether a column is only a delimiter too many."""
        return self.texts.get(column) == (0, "") and bool(np.isnan(self.values[:, column]).all())

    def filled_columns(self) -> list[int]:
        """All columns but the empty ones at either side."""
        filled = [column for column in range(self.values.shape[1]) if not self.is_empty(column)]
        return list(range(filled[0], filled[-1] + 1))

    def numbers(self, columns: Sequence[int], names: Sequence[str]) -> Array:
        """The values of some columns, all of which must be finite numbers."""
        block = self.values[:, list(columns)]
        if (bad := ~np.isfinite(block)).any():
            row, index = divmod(int(np.argmax(bad)), len(columns))
            text_row, text = self.texts.get(columns[index], (-1, ""))
            if text_row != row:
                cause = f"is {'NaN' if np.isnan(block[row, index]) else 'infinite'}"
            elif text:
                cause = f"is {excerpt(text)}, which is not a number"
                if _NUMBER.fullmatch(re.sub(r"[.,'\s]", "", text)):
                    cause += "; use one decimal mark in the whole file, and no thousands separators"
            else:
                cause = "is empty" + ("; is the file cut off?" if row == len(block) - 1 else "")
            raise InputError(f"{self.where(row)}: {names[index]} {cause}")
        return block

    def headerless_numbers(self, first_names: Sequence[str]) -> Array:
        """All values of a table that has no header; messages call the first columns by name."""
        for line, cells in self.heading:
            if _NUMBER.fullmatch(cells[0]):  # a damaged first row must not pass for a title
                text = excerpt(" ".join(cells))
                raise InputError(f"{self.source}, line {line}: {text} is no row of numbers")
        columns = self.filled_columns()
        names = [*first_names, *(f"column {column + 1}" for column in columns[len(first_names) :])]
        return self.numbers(columns, names)


def read_table(path: str | Path) -> Table:
    """Read numbers separated by commas, semicolons, tabs, bars or spaces."""
    source, text = str(path), read_text(path)
    if (count := text.count("\n")) > 2 * MAX_SAMPLES + _MAX_HEADING:
        check_size(source, samples=count)
    closed = not text[-1:].strip()
    lines = [pair for pair in enumerate(text.split("\n"), 1) if _FILLED.search(pair[1])]
    del text
    first, delimiter = _first_row(lines, source)
    body = [pair for pair in lines[first:] if not _is_comment(pair[1])]
    for _ in range(min(_MAX_FOOTER, len(body) - 1)):
        if not _is_footer(body[-1][1], delimiter):
            break
        number, line = body.pop()
        notice(f"{source}, line {number}: the text {excerpt(line)} below the table was skipped")
    check_size(source, samples=len(body))
    numbers, rows = zip(*body, strict=True)
    if not closed and numbers[-1] == lines[-1][0]:
        _check_ending(rows, delimiter, f"{source}, line {numbers[-1]}")
    heading = [(number, _cells(line, delimiter)) for number, line in lines[:first]]
    values, texts = _parse(rows, numbers, delimiter, source)
    return Table(source, heading, values, np.array(numbers), texts)


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(("#", "%", "//")) and not _SHEET_ERROR.match(line)


def _is_footer(line: str, delimiter: str | None) -> bool:
    cells = [cell for cell in _cells(line, delimiter or "\t") if cell]
    return len(cells) == 1 and bool(re.match(r"(?!nan|inf)[^\W\d]{2}", cells[0], re.I))


def _cells(line: str, delimiter: str | None) -> list[str]:
    if '"' in line:
        quoted = line if delimiter else " ".join(line.split())
        try:
            cells = next(csv.reader([quoted], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _count_numbers(line: str, delimiter: str | None) -> int:
    """How many numbers a line holds, or 0 if it is a comment or mostly text."""
    cells = [cell for cell in _cells(line[:_MAX_LINE], delimiter) if cell]
    count = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return count if count >= max(2, len(cells) / 2) and not _is_comment(line) else 0


def _delimiter(line: str) -> tuple[int, str | None]:
    """A line's count of numbers and its delimiter; None stands for any white space."""
    counts = {mark: _count_numbers(line, mark) for mark in (";", "\t", "|", None)}
    best = max(counts, key=counts.__getitem__)
    # Decimal commas would also split a row into numbers, so the comma is the last choice.
    return (counts[best], best) if counts[best] else (_count_numbers(line, ","), ",")


def _first_row(lines: list[tuple[int, str]], source: str) -> tuple[int, str | None]:
    """Where the numbers begin, and their delimiter. Titles hold numbers too, but fewer."""
    if not lines:
        raise InputError(f"{source} is empty")
    samples = [_delimiter(line) for _, line in lines[:: max(1, len(lines) // 15)]]
    if rows := sorted((sample for sample in samples if sample[0]), key=lambda sample: sample[0]):
        usual, delimiter = rows[len(rows) // 2]
        for index, (number, line) in enumerate(lines[:_MAX_HEADING]):
            if len(line) > _MAX_LINE or len(_cells(line, delimiter)) > _MAX_COLUMNS:
                limit = f"the limit is {_MAX_COLUMNS} columns and {MAX_JOINTS} joints"
                raise InputError(f"{source}, line {number}: too many columns; {limit}")
            if 2 * _count_numbers(line, delimiter) > usual:
                return index, delimiter
    raise InputError(f"{source} has no rows of numbers below {excerpt(lines[0][1])}")


def _check_ending(rows: Sequence[str], delimiter: str | None, where: str) -> None:
    """A last line with no line end may have lost digits of its last number."""
    *before, last = (_cells(row, delimiter)[-1] for row in rows[-100:])
    *decimals, own = (len(re.split("[.,]", cell + ".")[1]) for cell in (*before, last))
    if len(before) >= 10 and len(set(decimals)) == 1 and decimals[0] >= max(own + 1, 4):
        raise InputError(f"{where}: the file is cut off in the number {excerpt(last)}")
    if before and own < decimals[-1] - 1:
        notice(f"{where}: the file ends in {excerpt(last)} with no line end; is it cut off?")


def _parse(
    rows: Sequence[str], numbers: Sequence[int], delimiter: str | None, source: str
) -> tuple[Array, dict[int, tuple[int, str]]]:
    commas = delimiter != "," or '"' in rows[0] or '"' in rows[-1]
    # With both marks in one file, the commas may separate thousands, and are refused.
    commas = commas and not any(re.search(r"\d\.\d", row) for row in rows)
    try:
        plain = [row.replace(",", ".") for row in rows] if commas and delimiter != "," else rows
        return np.loadtxt(plain, delimiter=delimiter, comments=None, ndmin=2), {}
    except ValueError:
        pass
    width = len(_cells(rows[0], delimiter))
    needed = max(column for column, cell in enumerate(_cells(rows[0], delimiter)) if cell) + 1
    values = array("d")
    texts: dict[int, tuple[int, str]] = {}
    for row, line in enumerate(rows):
        cells = _cells(line[:_MAX_LINE], delimiter)
        if len(cells) < needed or any(cells[width:]) or len(line) > _MAX_LINE:
            cause = f"{len(cells)} values, where line {numbers[0]} has {width}"
            if len(cells) < needed and row == len(rows) - 1:
                cause += "; the file is cut off"
            raise InputError(f"{source}, line {numbers[row]}: {cause}")
        for column, cell in enumerate(cells[:width] + [""] * (width - len(cells))):
            value = _number(cell.replace(",", ".") if commas else cell)
            if value is None:
                texts.setdefault(column, (row, cell))
            values.append(np.nan if value is None else value)
    return np.frombuffer(values).reshape(-1, width), texts


def _number(cell: str) -> float | None:
    try:
        return None if "_" in cell else float(cell.replace("\u2212", "-"))
    except ValueError:
        return _TRUTH.get(cell.lower())

"""Data frames and files, which go through the reader of the `kcore` command."""

import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

from . import _native
from ._progress import Progress


class Frame(Protocol):
    """A data frame of pandas, polars, pyarrow or DuckDB, or any other that gives Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Table: TypeAlias = Frame | str | os.PathLike[str]
Kind: TypeAlias = Literal["plain", "weighted", "in", "out", "truss"]


class Reading(TypedDict, total=False):
    """The command's flags for its input. All that they say is guessed by default."""

    columns: str | Sequence[str] | Mapping[str, str | int | None] | None
    header: bool | None
    bipartite: bool
    skip_bad_rows: bool
    comments: bool | None
    time_unit: Literal["s", "ms", "us", "ns", "d", "y"] | None
    dates: Literal["day-first", "month-first", "serial", "numbers"] | None
    input_format: str | None
    encoding: str | None
    member: str | None
    fold_names: bool


def is_table(edges: object) -> bool:
    return isinstance(edges, str | os.PathLike) or hasattr(edges, "__arrow_c_stream__")


def read(table: Any, reading: Reading, progress: bool | None, **options: object) -> _native.Table:
    """Reads a table, and makes warnings of the reader's notices."""
    if unknown := reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    if not is_table(table):
        raise TypeError(f"expected a data frame or a path, and not {type(table).__name__}")
    options |= reading
    options["columns"] = _spelled(reading.get("columns"))
    options = {name: value for name, value in options.items() if value is not None}

    is_frame = not isinstance(table, str | os.PathLike)
    if is_frame:
        total = table.shape[0] if _has_shape(table) else None
    else:
        path = os.fsdecode(table)
        total = None if path == "-" else os.stat(path).st_size
    with reworded(is_frame), closing(Progress("reading", total, progress)) as bar:
        if is_frame:
            result = _native.Table.of_frame(table.__arrow_c_stream__(), options, bar)
        else:
            result = _native.Table.of_file(path, options, bar)
    # That a frame is empty is no news to whoever made it.
    if is_frame and len(result) == 0:
        return result
    for notice in result.notices:
        warn(_reword(notice, is_frame))
    return result


def _has_shape(frame: object) -> bool:
    """Whether the frame knows its size. To ask one of DuckDB's would run its query."""
    library = type(frame).__module__.partition(".")[0]
    return library in ("pandas", "polars", "pyarrow") and hasattr(frame, "shape")


def _spelled(columns: str | Sequence[str] | Mapping[str, str | int | None] | None) -> str | None:
    """`columns` as the command's flag spells it."""
    if isinstance(columns, Mapping):
        if any(isinstance(name, int) for name in columns.values()):
            raise TypeError('give columns by name, or by position from 1 as in "source=2"')
        return ",".join(f"{role}={name or 'none'}" for role, name in columns.items())
    return columns if columns is None or isinstance(columns, str) else ",".join(columns)


def warn(message: str) -> None:
    """Warns, at the first caller outside this package."""
    level = 1
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level += 1
        frame = frame.f_back
    warnings.warn(message, stacklevel=level)


@contextmanager
def reworded(is_frame: bool = False) -> Iterator[None]:
    """Puts the crate's errors in Python's terms."""
    try:
        yield
    except ValueError as error:
        if type(error) is ValueError:
            error.args = (_reword(str(error), is_frame),)
        raise


#: The flags that take a value, with a pattern for the values that messages suggest.
_VALUES = {
    "columns": r"\S*[=,]\S*[^\s,;]",
    "dates": "day-first|month-first|serial|numbers",
    "decimals": r"\d+",
    "input-format": "table|jsonl|metis|seq|adjlist|dimacs",
    "kind": "plain|weighted|in|out|truss",
    "time-unit": "ms|us|ns|s|d|y",
}
_SWITCHES = "bipartite|skip-bad-rows|fold-names|header|comments"
_NAMES = "|".join([*_VALUES, "epoch", "batch", "window", "member", "encoding"])
_ANY_VALUE = "|".join(_VALUES.values())
_TO_REWORD = re.compile(
    # What is quoted from the table is matched only so that it stays as it is.
    r"`[^`]*`"
    rf"|(?<!\S)--(?P<no>no-)?(?P<switch>{_SWITCHES})"
    rf"|(?<!\S)--(?P<name>{_NAMES})(?: (?P<value>{_ANY_VALUE})(?![\w-]))?"
    r"|\bline (?P<line>\d+)"
)


def _reword(message: str, is_frame: bool) -> str:
    """Makes keywords of the command's flags, and of a frame's lines its rows."""

    def reword(found: re.Match[str]) -> str:
        if found["line"] and is_frame:
            return f"row {int(found['line']) - 1} (counting from 0)"
        if found["switch"]:
            return f"{found['switch'].replace('-', '_')}={not found['no']}"
        if found["name"]:
            return _as_keyword(found["name"], found["value"])
        return found[0]

    return _TO_REWORD.sub(reword, message)


def _as_keyword(flag: str, value: str | None) -> str:
    """A flag as a keyword argument, with the word after it as its value if it can be that."""
    keyword = flag.replace("-", "_")
    if not value:
        return f"{keyword}="
    if not re.fullmatch(_VALUES.get(flag, ""), value):
        return f"{keyword}= {value}"
    return f"{keyword}={value}" if flag == "decimals" else f'{keyword}="{value}"'

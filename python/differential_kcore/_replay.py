"""A data frame or a file, replayed epoch by epoch."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import islice
from typing import Any, TypeAlias, Unpack
from zoneinfo import ZoneInfo

from . import _native
from ._edges import check
from ._progress import Progress
from ._reading import Kind, Reading, Table, read, reworded, warn

#: A number in the table's own unit, a `timedelta`, or text such as "7d" or "1mo".
Span: TypeAlias = str | float | timedelta

#: `changes` computes so many rows at once, and any others as they are read.
HEAD = 1 << 20


class _Rows:
    """The result of a replay. It can be read any number of times."""

    def __init__(
        self, table: _native.Table, replay: _native.Replay, progress: bool | None, head: float
    ) -> None:
        #: How the table was read: its format, and the role of each column.
        self.report = table.report
        #: The names of the columns.
        self.columns = replay.columns
        self._replay = replay
        self._size = len(table)
        self._progress = progress
        # The head is the first rows, which are computed at once and kept.
        self._head: list[_native.Batch] = []
        run = replay.run()
        rows = 0
        with closing(self._bar()) as bar:
            while rows < head and (batch := run.next(bar)) is not None:
                self._head.append(batch)
                rows += len(batch)
        self._is_whole = rows < head
        # The first reader takes over the run that made the head.
        self._runs = [] if self._is_whole else [run]

    def _bar(self) -> Progress:
        return Progress("computing", self._size, self._progress)

    def _open(self) -> tuple[list[_native.Batch], _native.Batches]:
        """The batches that one reader starts with, and the run that gives it the rest."""
        if self._is_whole:
            return self._head, self._replay.nothing()
        # Popping is atomic, so two threads cannot both take over the run.
        try:
            run = self._runs.pop()
        except IndexError:
            return [], self._replay.run()
        if not run.is_here():
            # The run's thread was left behind by a fork.
            return [], self._replay.run()
        return self._head, run

    def __arrow_c_schema__(self) -> object:
        return self._replay.schema()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        head, run = self._open()
        return run.export(head, self._bar())

    def batches(self) -> Iterator[_native.Batch]:
        """The rows in batches of up to 65,536, each of which any data frame takes."""
        head, run = self._open()
        yield from head
        with closing(self._bar()) as bar:
            while (batch := run.next(bar)) is not None:
                yield batch

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        """The rows as tuples. A `datetime` holds no more than microseconds."""
        for batch in self.batches():
            yield from _tuples(batch)

    def __repr__(self) -> str:
        rows = sum(map(len, self._head))
        first = islice(_tuples(self._head[0]), 5) if self._head else ()
        lines = [", ".join(map(str, row)) for row in (self.columns, *first)]
        size = f"{rows:,} rows" if self._is_whole else f"{rows:,} rows or more"
        return "\n".join([f"<differential_kcore.{type(self).__name__}: {size}>", *lines])


class Changes(_Rows):
    """What `changes` gives: an Arrow stream, `batches()` of one, or an iterable of tuples."""


class Summary(_Rows):
    """What `summary` gives. It is read as `Changes` is, and a notebook shows its plot."""

    _title_suffix = ""

    def to_svg(self, title: str | None = None) -> str:
        """The largest core and the sizes of the shells over time, as an SVG document."""
        title = self._replay.title + self._title_suffix if title is None else title
        return self._replay.svg(title) or ""

    def _repr_svg_(self) -> str:
        return self.to_svg()


def changes(
    table: Table,
    *,
    epoch: Span | None = None,
    batch: int | None = None,
    window: Span | None = None,
    kind: Kind = "plain",
    vertex: object = None,
    k: float | None = None,
    decimals: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **reading: Unpack[Reading],
) -> Changes:
    """Each net change of each epoch: `time, vertex, old, new`, where 0 stands for absent.

    For trusses, `source, target` stand in place of `vertex`. The keywords are the flags of
    `kcore changes`:

    - `epoch` is the length of an epoch, and `batch` its number of rows. By default each distinct
      time is one. `window` takes each row back so long after its time.
    - `vertex`, or a list of them, keeps only their changes. `k` keeps only the changes that enter
      or leave the k-core.
    - `columns` says which column is which, if the names do not: `{"source": "caller"}`.
    - `progress` forces a bar for long work, or forbids it.

    >>> import pyarrow as pa
    >>> calls = pa.table({"from": ["a", "b", "c"], "to": ["b", "c", "a"], "time": [1, 2, 15]})
    >>> list(changes(calls, epoch=10, k=2))
    [(10, 'a', 1, 2), (10, 'b', 1, 2), (10, 'c', 1, 2)]
    >>> pa.table(changes(calls, window=5))["new"].to_pylist()
    [1, 1, 1, 0, 0, 0, 1, 1]
    """
    options = _options(epoch, batch, window, kind, decimals, threads)
    rows = read(table, reading, progress, **options)
    return Changes(rows, _plan(rows, False, vertex, k, threads), progress, HEAD)


def summary(
    table: Table,
    *,
    epoch: Span | None = None,
    batch: int | None = None,
    window: Span | None = None,
    kind: Kind = "plain",
    vertex: object = None,
    k: float | None = None,
    decimals: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **reading: Unpack[Reading],
) -> Summary:
    """A row for each epoch: `time, vertices, edges, max_core, max_core_size, changed`.

    It takes what `changes` takes. `vertex` and `k` narrow `changed`, and `k` adds `k_core_size`.

    >>> import pyarrow as pa
    >>> calls = pa.table({"from": ["a", "b", "c"], "to": ["b", "c", "a"], "time": [1, 2, 15]})
    >>> summary(calls, epoch=10)
    <differential_kcore.Summary: 2 rows>
    time, vertices, edges, max_core, max_core_size, changed
    0, 3, 2, 1, 3, 3
    10, 3, 3, 2, 3, 3
    """
    options = _options(epoch, batch, window, kind, decimals, threads)
    rows = read(table, reading, progress, **options)
    result = Summary(rows, _plan(rows, True, vertex, k, threads), progress, float("inf"))
    if isinstance(table, str | os.PathLike):
        result._title_suffix = f" of {os.path.basename(table)}"
    return result


def _options(
    epoch: Span | None,
    batch: int | None,
    window: Span | None,
    kind: Kind,
    decimals: int | None,
    threads: int | None,
) -> dict[str, object]:
    check(kind, decimals, threads)
    spans = {"epoch": _span(epoch), "window": _span(window)}
    return {**spans, "batch": batch, "kind": kind, "decimals": decimals}


def _span(span: Span | None) -> object:
    if not isinstance(span, timedelta):
        return span
    # A timedelta of pandas has nanoseconds too.
    nanoseconds = span // timedelta(microseconds=1) * 1000 + getattr(span, "nanoseconds", 0)
    seconds = Decimal(f"{nanoseconds}e-9")
    return f"{seconds:f}s"


def _plan(
    table: _native.Table, is_summary: bool, vertex: object, k: float | None, threads: int | None
) -> _native.Replay:
    names = _names(vertex)
    k_text = None if k is None else str(k)
    with reworded():
        replay = _native.Replay(table, is_summary, names, k_text, threads or 0)
    for name in names or ():
        if not replay.has_vertex(name):
            warn(f"the table has no vertex {name!r}")
    return replay


def _names(vertex: object) -> list[str] | None:
    """The names of one vertex or of several, or `None` for all."""
    if vertex is None:
        return None
    if isinstance(vertex, Iterable) and not isinstance(vertex, str):
        return [_name(each) for each in vertex]
    return [_name(vertex)]


def _name(vertex: object) -> str:
    # The reader names the float 7.0 as it names the integer 7.
    if isinstance(vertex, float) and vertex.is_integer():
        return str(int(vertex))
    return str(vertex)


def _tuples(batch: _native.Batch) -> Iterator[tuple[Any, ...]]:
    times, *others = batch._columns()
    convert = _converter(*batch._time_type())
    # The rows of an epoch share their time, so each is converted only once.
    known = {time: convert(time) for time in set(times)}
    return zip(map(known.__getitem__, times), *others, strict=True)


def _converter(of: str, zone: str | None) -> Callable[[Any], object]:
    """Makes times of numbers, which for dates are nanoseconds since 1970."""

    def naive(nanoseconds: int) -> datetime:
        return datetime(1970, 1, 1) + timedelta(microseconds=nanoseconds // 1000)

    if of == "number":
        return lambda time: time
    if of == "date":
        return lambda time: naive(time).date()
    if not zone:
        return naive
    info = _time_zone(zone)
    return lambda time: naive(time).replace(tzinfo=UTC).astimezone(info)


def _time_zone(zone: str) -> tzinfo | None:
    """The zone that Arrow gives as a name, or as an offset such as "+02:00"."""
    if zone == "UTC":
        return UTC
    if zone[0] in "+-":
        return datetime.strptime(zone, "%z").tzinfo
    return ZoneInfo(zone)

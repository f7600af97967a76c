"""`changes` and `summary`, and the data frames on both sides of them."""

import datetime
import xml.etree.ElementTree as ET

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import differential_kcore as kc


def snapshots(log, epoch, window):
    for start in range(0, log[-1][2] + 1, epoch):
        end = start + epoch
        yield start, [(u, v) for u, v, time in log if time < end <= time + window]


def test_a_replay_is_a_loop_over_snapshots(log, cores):
    changes, summary, before = [], [], {}
    for time, edges in snapshots(log, epoch=4, window=13):
        after = cores(edges)
        rows = [(time, v, before.get(v, 0), after.get(v, 0)) for v in sorted(before | after)]
        changes += (rows := [row for row in rows if row[2] != row[3]])
        top, simple = max(after.values()), {frozenset(it) for it in edges if it[0] != it[1]}
        summary.append(
            (time, len(after), len(simple), top, [*after.values()].count(top), len(rows))
        )
        before = after
    frame = pd.DataFrame(log, columns=["caller", "callee", "time"])
    for table in (frame, pl.from_pandas(frame), pa.table(frame), duckdb.from_df(frame)):
        assert list(kc.changes(table, epoch=4, window=13)) == changes
    assert list(kc.summary(frame, epoch=4, window=13)) == summary
    narrow = [row for row in changes if row[1] in (3, 4) and (row[2] < 3) != (row[3] < 3)]
    assert narrow
    assert list(kc.changes(frame, epoch=4, window=13, vertex=[3, 4], k=3)) == narrow


def test_every_library_reads_a_result_any_number_of_times(log):
    result = kc.changes(pa.table(dict(zip("uvt", zip(*log, strict=True), strict=True))))
    rows = list(result)
    assert pl.DataFrame(result).rows() == rows
    assert duckdb.sql("select * from result").fetchall() == rows
    assert list(pa.table(result).to_pandas().itertuples(index=False, name=None)) == rows
    assert pa.table(result).column_names == result.columns == ["time", "vertex", "old", "new"]


@pytest.mark.parametrize(
    "times",
    [
        pa.array([0, 10**15 + 1], pa.timestamp("ns", "Asia/Kolkata")),
        pa.array([0, 5], pa.timestamp("s")),
        pa.array([-5, 5], pa.timestamp("ms", "+02:00")),
        pa.array([1, 20_000], pa.date32()),
        pa.array([0.1, 2.0]),
        pa.array([-(2**62), 2**62 + 1]),
    ],
    ids=str,
)
@pytest.mark.parametrize("of", [pa.uint8(), pa.int64(), pa.string(), pa.string_view()], ids=str)
def test_times_and_vertices_keep_their_types(times, of):
    source, target = (pa.array(ends).cast(of) for ends in (["1", "3"], ["2", "4"]))
    result = kc.changes(pa.table({"source": source, "target": target, "time": times}))
    table = pa.table(result)
    assert table["time"].combine_chunks() == times.take([0, 0, 1, 1])
    assert table["vertex"].combine_chunks() == pa.array(["1", "2", "3", "4"]).cast(of)
    assert next(iter(result))[0] == times[0].as_py()


def test_spans_may_be_text_or_a_timedelta():
    times = pd.to_datetime(["2024-01-01 10:00", "2024-01-02 09:00", "2024-01-09 00:00"], utc=True)
    frame = pd.DataFrame({"from": [*"abc"], "to": pd.Categorical([*"bcd"]), "sent": times})
    days = [datetime.datetime(2024, 1, day, tzinfo=datetime.UTC) for day in (1, 2, 8, 9)]
    for epoch, window in [("1d", "1w"), (datetime.timedelta(days=1), pd.Timedelta(days=7))]:
        rows = kc.summary(frame, epoch=epoch, window=window)
        assert [(row[0], row[2]) for row in rows] == list(zip(days, [1, 2, 1, 1], strict=True))


def test_kinds_have_the_commands_columns():
    frame = pl.DataFrame({"u": [*"bca"], "v": [*"abc"], "weight": [0.1, 0.2, 0.7]})
    trusses = kc.changes(frame, kind="truss", vertex="c")
    assert trusses.columns == ["time", "source", "target", "old", "new"]
    assert list(trusses) == [(0, "a", "c", 0, 3), (0, "b", "c", 0, 3)]
    assert list(kc.summary(frame, kind="weighted", k=0.5)) == [(0, 3, 3, 0.7, 2, 2, 2)]
    plot = ET.fromstring(kc.summary(frame, kind="truss")._repr_svg_())
    assert "Trusses" in "".join(plot.itertext())


def test_a_large_result_comes_batch_by_batch():
    ends = np.arange(1_400_000).reshape(-1, 2)
    result = kc.changes(pa.table({"source": ends[:, 0], "target": ends[:, 1]}), batch=10_000)
    assert "or more" in repr(result)
    sizes = [pa.table(batch).num_rows for batch in result.batches()]
    assert (sum(sizes), max(sizes)) == (ends.size, 65_536)
    assert np.array_equal(pa.table(result)["vertex"], ends.ravel())
    assert duckdb.sql("select sum(new) from result").fetchall() == [(ends.size,)]


@pytest.mark.parametrize(
    ("columns", "keywords", "message"),
    [
        ({"source": ["a", None], "target": ["b", "c"]}, {}, "row 1 "),
        ({"source": [1.0, 2.0], "target": [2.0, float("nan")]}, {}, "row 1 "),
        ({"source": [1, 2], "target": [2, 3], "time": [5, None]}, {}, "row 1 "),
        ({"userId": [1, 2], "movieId": [2, 3]}, {}, "bipartite=True"),
        ({"source": [1], "target": [2]}, {"window": "1d"}, "no times"),
        ({"source": [1], "target": [2]}, {"epoch": "soon"}, "epoch="),
        ({"source": [1], "target": [2]}, {"kind": "heavy"}, "weighted"),
        ({"source": [1], "target": [2]}, {"columns": {"source": "who"}}, "who"),
    ],
)
def test_what_cannot_be_read_is_refused_in_pythons_terms(columns, keywords, message):
    with pytest.raises(ValueError, match=message) as refusal:
        kc.changes(pa.table(columns), **keywords)
    assert "--" not in str(refusal.value)


def test_columns_are_named_as_in_the_command_and_the_index_is_none_of_them():
    frame = pd.DataFrame({"x": [1, 2, 3, 4], "y": [5, 6, 7, 8], "z": [0, 1, 0, 9]}).iloc[[0, 1, 3]]
    expected = [(5, 0, 0, 1), (5, 1, 0, 1)]
    for columns in ("source=x,target=z,time=y", ["source", "time", "target"]):
        assert list(kc.changes(frame, columns=columns))[:2] == expected
    assert kc.core_number(frame[["x", "z"]].set_axis([0, 1], axis=1))[1] == 1

"""The package beside igraph and NetworkX, in one run.

    python benchmark.py [CollegeMsg.txt.gz]

The file has rows of `source target seconds`. Without one, the messages are synthetic, and as many.
"""

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import igraph
import networkx as nx
import numpy as np
import pyarrow as pa

import differential_kcore as kc

HOUR = 3600
WEEK = 7 * 86_400
RNG = np.random.default_rng(1)


def timed(work: Callable[[], Any], runs: int = 1) -> tuple[float, Any]:
    """The median of the seconds that `work` takes, and its result."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def report(job: str, ours: float, peer: str, theirs: float) -> None:
    print(f"{job}: {ours:.3f} s, against {theirs:.3f} s in {peer}: {theirs / ours:.1f} times")


def once(edges: Any) -> None:
    ours, cores = timed(lambda: kc.core_number(edges), 3)
    theirs, expected = timed(lambda: igraph.Graph(edges=edges).coreness(), 3)
    assert all(expected[vertex] == core for vertex, core in cores.items())
    report(f"core_number of {len(edges):,} edges", ours, "igraph", theirs)


def updates(edges: Any) -> None:
    """The engine's own time is not taken off, so this bounds what Python adds to it."""
    graph = kc.Graph(edges[100_000:])
    seconds = []
    for edge in map(tuple, edges[:100_000].tolist()):
        start = time.perf_counter()
        graph.update(insert=[edge])
        seconds.append(time.perf_counter() - start)
    print(f"one update, with the engine's time: {statistics.median(seconds) * 1e6:.2f} µs")


def snapshots(rows: Any) -> Iterator[list[list[int]]]:
    """The edges at the end of each hour in which a row arrives or leaves."""
    hours = rows[:, 2] // HOUR
    leaves = hours + WEEK // HOUR
    for hour in np.union1d(hours, leaves[leaves <= hours[-1]]):
        live = rows[leaves.searchsorted(hour, "right") : hours.searchsorted(hour, "right")]
        yield live[:, :2].tolist()


def replay(rows: Any) -> None:
    table = pa.table(dict(zip(["source", "target", "time"], rows.T, strict=True)))
    ours, _ = timed(lambda: pa.table(kc.changes(table, epoch="1h", window="7d")), 5)
    largest = pa.table(kc.summary(table, epoch="1h", window="7d"))["max_core"].to_pylist()
    peers: dict[str, Callable[[Any], Any]] = {
        "igraph": lambda edges: igraph.Graph(edges=edges).simplify().coreness(),
        "NetworkX": lambda edges: nx.core_number(nx.Graph(edges)).values(),
    }
    for peer, cores in peers.items():
        start = time.perf_counter()
        assert [max(cores(edges), default=0) for edges in snapshots(rows)] == largest
        report(f"changes of {len(largest):,} hours", ours, peer, time.perf_counter() - start)


def messages() -> Any:
    if len(sys.argv) > 1:
        rows = np.loadtxt(sys.argv[1], dtype=np.int64)
    else:
        ends = (1900 * RNG.random((60_000, 2)) ** 3).astype(np.int64)
        rows = np.column_stack([ends, 10**9 + RNG.integers(28 * WEEK, size=len(ends))])
    rows = rows[rows[:, 0] != rows[:, 1]]
    return rows[rows[:, 2].argsort(kind="stable")]


def simple_graph(vertices: int, edges: int) -> Any:
    ends = np.sort(RNG.integers(vertices, size=(edges, 2)))
    ends = ends[ends[:, 0] != ends[:, 1]]
    # With each edge as one number, the repeated ones are quick to drop.
    codes = RNG.permutation(np.unique(ends[:, 0] * vertices + ends[:, 1]))
    return np.column_stack(np.divmod(codes, vertices))


if __name__ == "__main__":
    graph = simple_graph(1_000_000, 8_000_000)
    once(graph)
    updates(graph)
    replay(messages())

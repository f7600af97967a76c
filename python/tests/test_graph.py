"""`core_number` and `Graph`, against NetworkX and igraph."""

import copy
import datetime
import gc
import pickle
import random
import weakref
from collections import Counter
from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import differential_kcore as kc


def test_every_form_of_edges_gives_the_same_cores(tmp_path, cores):
    graph = nx.gnm_random_graph(300, 1500, seed=1)
    pairs, expected = list(graph.edges), cores(graph.edges)
    array = np.array(pairs)
    frame = pd.DataFrame(pairs, columns=["source", "target"])
    forms = [pairs, iter(pairs), set(pairs), [list(pair) for pair in pairs], graph, graph.edges]
    forms += [array, array.astype("u2"), array.astype(">i4"), np.asfortranarray(array)]
    forms += [array.astype(float), frame, pl.from_pandas(frame), pa.table(frame)]
    for edges in forms:
        assert kc.core_number(edges) == expected
    for edges in forms[2:]:
        assert kc.Graph(edges).cores() == expected
    far = {-(v << 40): core for v, core in expected.items()}
    assert kc.core_number(-(array << 40)) == far
    frame.to_csv(tmp_path / "a.csv.gz", index=False)
    assert kc.core_number(tmp_path / "a.csv.gz") == {str(v): k for v, k in expected.items()}
    assert kc.core_number([]) == kc.core_number(np.zeros((0, 2))) == {}


def test_vertices_come_back_as_they_went_in():
    vertices = [1, "1", (1, 2), frozenset("a"), b"1", 2**200, 1.5, datetime.date(2000, 1, 1)]
    vertices += [object(), "\ud800", "", np.int64(7), -(2**63), 2**64]
    ring = list(zip(vertices, vertices[1:] + vertices[:1], strict=True))
    for result in (kc.core_number(ring), kc.Graph(ring).cores()):
        assert result == dict.fromkeys(vertices, 2)
        assert [type(vertex) for vertex in result] == [type(vertex) for vertex in vertices]
    # What a dictionary takes for one key is one vertex.
    assert kc.core_number([(1, 2), (2.0, 3), (np.int8(3), True)]) == {1: 2, 2: 2, 3: 2}


def by_definition(kind, sums):
    arcs = [arc for arc, count in sums.items() if count > 0 and arc[0] != arc[1]]
    if kind in ("in", "out"):
        numbers = igraph.Graph(arcs, directed=True).coreness(mode=kind)
    elif kind == "truss":
        graph = nx.Graph(arcs)
        trusses = ((k, nx.k_truss(graph, k, backend="networkx")) for k in range(2, 14))
        return {tuple(sorted(edge)): k for k, truss in trusses for edge in truss.edges}
    else:
        # In igraph, parallel edges count as weight.
        copies = [arc for arc in arcs for _ in range(sums[arc] if kind == "weighted" else 1)]
        numbers = igraph.Graph(copies).coreness()
    return {vertex: number for vertex, number in enumerate(numbers) if number}


@pytest.mark.parametrize("kind", ["plain", "weighted", "in", "out", "truss"])
def test_each_epoch_gives_its_net_changes(kind):
    rng, graph, sums, before = random.Random(2), kc.Graph(kind=kind), Counter(), {}

    def key(edge):
        return edge if kind in ("in", "out") else tuple(sorted(edge))

    for _ in range(80):
        insert = [(rng.randrange(13), rng.randrange(13)) for _ in range(rng.choice([0, 1, 9]))]
        remove = [edge for edge in sums if rng.random() < 0.04]
        sums.update(map(key, insert))
        sums.subtract(remove)
        after = by_definition(kind, sums)
        changes = {(it, before.get(it, 0), after.get(it, 0)) for it in before | after}
        assert set(graph.update(insert, remove)) == {it for it in changes if it[1] != it[2]}
        assert graph.cores() == after
        assert all(graph.core(subject) == number for subject, number in after.items())
        before = after
    assert graph.edges() == {edge: n for edge, n in sums.items() if n and edge[0] != edge[1]}


def test_weights_are_exact():
    assert kc.core_number([(1, 2, 0.1), (2, 1, 0.2)], kind="weighted") == {1: 0.3, 2: 0.3}
    assert kc.core_number(np.array([[1, 2, 2**60 + 1]]), kind="weighted")[1] == 2**60 + 1
    graph = kc.Graph(nx.Graph([(1, 2, {"weight": 0.25})]), kind="weighted", decimals=2)
    assert graph.update(remove=[(2, 1, Decimal("0.05"))]) == [(1, 0.25, 0.2), (2, 0.25, 0.2)]
    with pytest.raises(ValueError, match="decimals=1"):
        kc.Graph([(1, 2, 0.5)], kind="weighted")


@pytest.mark.parametrize(
    ("edges", "error", "message"),
    [
        ([(1, 3), (None, 2)], ValueError, "row 1 .* source is missing"),
        ([(1, float("nan"))], ValueError, "row 0 .* target is missing"),
        ([(1, pd.NA)], ValueError, "row 0 .* target is missing"),
        ([(1, 3), "ab"], TypeError, "row 1 .* no pair"),
        ([(1, 2, 3, 4)], TypeError, "row 0 .* no pair"),
        ([(1, [2])], TypeError, "unhashable"),
        ([(1, 3, 2**63)], OverflowError, "row 0"),
        ([("x", 3, 2**62), ("x", 4, 2**62)], OverflowError, '"x" overflows'),
        (np.zeros((3, 5)), ValueError, "two vertices"),
        (pl.DataFrame({"u": [1, 2], "v": [3, None], "w": [1, 1]}), ValueError, "row 1"),
        (7, TypeError, "not iterable"),
        ("no such file", FileNotFoundError, "no such file"),
    ],
)
def test_a_refused_epoch_changes_nothing(edges, error, message):
    graph = kc.Graph([(1, 2)], kind="weighted")
    with pytest.raises(error, match=message):
        graph.update(edges, [(1, 2)])
    assert graph.edges() == {(1, 2): 1}
    assert graph.update([(2, 1)]) == [(1, 1, 2), (2, 1, 2)]


@pytest.mark.parametrize("kind", ["plain", "weighted", "in", "truss"])
def test_a_copy_carries_on_as_its_original_would(kind):
    graph = kc.Graph([("a", "b"), ("b", "a"), ("b", (0,))], kind=kind)
    graph.update(remove=[((0,), "a")])
    copies = [pickle.loads(pickle.dumps(graph)), copy.deepcopy(graph)]
    for _ in range(2):
        changes = set(graph.update([((0,), "a")]))
        assert all(set(it.update([((0,), "a")])) == changes for it in copies)
    assert all(it.cores() == graph.cores() and it.kind == kind for it in copies)


class Vertex:
    pass


def test_vertices_that_have_left_are_let_go_and_so_is_a_graph_in_a_cycle():
    graph, alive = kc.Graph([("a", "b")]), weakref.WeakSet()
    for _ in range(10_000):
        alive.add(vertex := Vertex())
        assert graph.update([("a", vertex)]) == [(vertex, 0, 1)]
        graph.update(remove=[("a", vertex)])
    assert len(alive) < 2000
    assert graph.cores() == {"a": 1, "b": 1}
    vertex.graph = graph
    graph.update([("a", vertex)])
    del graph, vertex
    gc.collect()
    assert not alive

"""The command's kinds on real graphs, against igraph, bctpy and NetworkX.

KCORE names the command, and KCORE_DATA a folder with these files of SNAP and Network Repository.
"""

import csv
import os
import subprocess
from pathlib import Path

import bct
import igraph
import networkx as nx
import numpy as np
import pytest

pytestmark = pytest.mark.skipif("KCORE_DATA" not in os.environ, reason="no real graphs are at hand")


def path(name):
    return Path(os.environ["KCORE_DATA"]) / name


def pairs(name, skip=0):
    return np.loadtxt(path(name), int, comments=["#", "%"], usecols=(0, 1))[skip:]


def kcore(verb, name, *flags):
    output = subprocess.check_output([os.environ["KCORE"], verb, path(name), *flags], text=True)
    return [[int(cell) for cell in row if cell] for row in csv.reader(output.splitlines()[1:])]


def numbers(name, *flags):
    """The last numbers above 0, which many repairs and one rebuild must agree on."""
    repaired = {tuple(row[1:-2]): row[-1] for row in kcore("changes", name, "--batch=50", *flags)}
    rebuilt = {tuple(row[:-1]): row[-1] for row in kcore("cores", name, "--k=1", *flags)}
    assert {subject: number for subject, number in repaired.items() if number} == rebuilt
    return rebuilt


@pytest.mark.parametrize("mode", ["in", "out"])
@pytest.mark.parametrize("name", ["wiki-Vote.txt", "CollegeMsg.txt.gz"])
def test_directed_cores(name, mode):
    cores = igraph.Graph(pairs(name).tolist(), directed=True).simplify().coreness(mode=mode)
    assert numbers(name, "--kind", mode) == {(v,): core for v, core in enumerate(cores) if core}


def test_weighted_cores_of_the_counts_of_messages():
    name = "CollegeMsg.txt.gz"
    cores = numbers(name, "--kind=weighted")
    weights = np.zeros((pairs(name).max() + 1,) * 2)
    np.add.at(weights, tuple(pairs(name).T), 1)
    weights += weights.T
    levels = sorted(set(cores.values()))
    for level in [*levels[:: len(levels) // 12], levels[-1], levels[-1] + 1]:
        members = np.flatnonzero(bct.score_wu(weights, level)[0].any(axis=0))
        assert {(v,) for v in members} == {v for v, core in cores.items() if core >= level}


@pytest.mark.parametrize(("name", "skip"), [("CollegeMsg.txt.gz", 0), ("socfb-Caltech36.mtx", 1)])
def test_trusses(name, skip):
    graph, expected, k = nx.Graph(pairs(name, skip).tolist()), {}, 2
    while (graph := nx.k_truss(graph, k)).number_of_edges():
        expected |= {tuple(sorted(edge)): k for edge in graph.edges}
        k += 1
    assert numbers(name, "--kind=truss") == expected


def test_the_tree():
    name = "ca-HepPh.mtx"
    graph, nodes = nx.Graph(pairs(name).tolist()), []
    graph.remove_edges_from(nx.selfloop_edges(graph))
    cores = nx.core_number(graph)
    for k in sorted(set(cores.values()) - {0}):
        graph = nx.k_core(graph, k, cores)
        parts = sorted(nx.connected_components(graph), key=min)
        nodes += [(k, part) for part in parts if any(cores[v] == k for v in part)]
    expected = []
    for k, part in nodes:
        around = [[j, min(other)] for j, other in nodes if j < k and min(part) in other]
        expected.append([k, min(part), len(part), *max(around, default=[])])
    assert kcore("tree", name) == expected

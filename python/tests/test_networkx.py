"""The backend, against NetworkX itself."""

import os
import re
import subprocess
import sys

import networkx as nx
import pytest

CALLS = [("core_number",), ("k_core",), ("k_core", 3), ("k_shell",), ("k_shell", 0), ("k_crust",)]
CALLS += [("k_corona", 3), ("k_truss", 0), ("k_truss", 2), ("k_truss", 4)]


def graphs():
    for directed in (False, True):
        graph = nx.gnm_random_graph(40, 170, seed=3, directed=directed)
        graph.add_node("alone", colour="red")
        graph.graph["name"] = "a graph"
        nx.set_edge_attributes(graph, 2.5, "weight")
        yield from [graph, nx.MultiGraph(graph), nx.compose(graph, type(graph)([(1, 1)]))]
    yield nx.Graph()


def outcome(name, graph, arguments, backend):
    try:
        result = getattr(nx, name)(graph, *arguments, backend=backend)
    except (nx.NetworkXException, ValueError) as error:
        error = error.__cause__ or error
        return type(error), str(error)
    if isinstance(result, dict):
        return list(result.items())
    return type(result), result.graph, list(result.nodes.data()), list(result.edges.data())


@pytest.mark.parametrize("call", CALLS, ids=str)
def test_results_attributes_and_errors_are_networkxs(call):
    name, *arguments = call
    for graph in graphs():
        for _ in range(2):
            ours = outcome(name, graph, arguments, "differential_kcore")
            assert ours == outcome(name, graph, arguments, "networkx")


OWN_TESTS = """
import cProfile, pytest
with cProfile.Profile() as profile:
    pytest.main(["-q", "--pyargs", "networkx.algorithms.tests.test_core"])
codes = [entry.code for entry in profile.getstats() if not isinstance(entry.code, str)]
print(*(code.co_name for code in codes if code.co_filename.endswith("_networkx.py")))
"""


def test_networkxs_own_tests_pass(tmp_path):
    env = {"NETWORKX_TEST_BACKEND": "differential_kcore", "NETWORKX_FALLBACK_TO_NX": "True"}
    command = [sys.executable, "-c", OWN_TESTS]
    output = subprocess.check_output(command, text=True, env=os.environ | env, cwd=tmp_path)
    *_, verdict, called = output.splitlines()
    assert re.match(r"\d+ passed in", verdict), output
    # Only the tests' graphs, and the onion, may have fallen back to NetworkX.
    assert {name for name, *_ in CALLS} <= set(called.split())

import random

import networkx as nx
import pytest


@pytest.fixture
def log():
    """Rows of `source, target, time`, with repeats and loops."""
    rng = random.Random(1)
    return [(rng.randrange(14), rng.randrange(14), row // 3) for row in range(300)]


@pytest.fixture
def cores():
    """The core numbers of some pairs, by NetworkX alone."""

    def cores(edges):
        return nx.core_number(nx.Graph((u, v) for u, v in edges if u != v), backend="networkx")

    return cores

"""Exact k-core numbers of a changing graph, kept up to date.

The core number of a vertex is the largest k for which it lies in a subgraph where every vertex has
k neighbors or more.

>>> import differential_kcore as kc
>>> kc.core_number([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
{'a': 2, 'b': 2, 'c': 2, 'd': 1}

`Graph` keeps the numbers as edges come and go. `changes` and `summary` replay a data frame or a
file epoch by epoch. The package is also the NetworkX backend "differential_kcore".
"""

from ._graph import Graph, core_number
from ._native import Batch
from ._replay import Changes, Summary, changes, summary

__all__ = ["Batch", "Changes", "Graph", "Summary", "changes", "core_number", "summary"]

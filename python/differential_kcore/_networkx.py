"""The NetworkX backend: `networkx.core_number(G, backend="differential_kcore")`.

It finds the numbers, and has NetworkX cut the subgraphs and raise the errors. So the results have
NetworkX's own classes, attributes and order.
"""

from typing import Any, TypeAlias

import networkx as nx

from . import _graph

Cores: TypeAlias = dict[Any, int]


def convert_from_nx(graph: Any, *args: object, **kwargs: object) -> Any:
    return graph


def convert_to_nx(result: Any, *args: object, **kwargs: object) -> Any:
    return result


def can_run(name: str, args: object, kwargs: object) -> bool:
    return True


def should_run(name: str, args: object, kwargs: object) -> bool:
    return True


def _drop_conversion(graph: Any) -> None:
    """Nothing was converted, so NetworkX need not keep a conversion, and warn when it uses that."""
    cache = getattr(graph, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("differential_kcore", None)


def core_number(G: Any) -> Cores:
    _drop_conversion(G)
    if nx.number_of_selfloops(G):
        # NetworkX refuses a loop, in its own words.
        return dict(nx.core_number(G, backend="networkx"))
    return _graph.core_number(G)


def _cores(graph: Any, given: Cores | None) -> Cores:
    _drop_conversion(graph)
    return core_number(graph) if given is None else given


def k_core(G: Any, k: int | None = None, core_number: Cores | None = None) -> Any:
    return nx.k_core(G, k, _cores(G, core_number), backend="networkx")


def k_shell(G: Any, k: int | None = None, core_number: Cores | None = None) -> Any:
    return nx.k_shell(G, k, _cores(G, core_number), backend="networkx")


def k_crust(G: Any, k: int | None = None, core_number: Cores | None = None) -> Any:
    return nx.k_crust(G, k, _cores(G, core_number), backend="networkx")


def k_corona(G: Any, k: int, core_number: Cores | None = None) -> Any:
    return nx.k_corona(G, k, _cores(G, core_number), backend="networkx")


def k_truss(G: Any, k: int) -> Any:
    _drop_conversion(G)
    if nx.number_of_selfloops(G):
        # NetworkX refuses a loop, in its own words.
        return nx.k_truss(G, k, backend="networkx")
    truss = G.copy()
    numbers = _graph.core_number(G, kind="truss")
    truss.remove_edges_from(edge for edge, number in numbers.items() if number < k)
    truss.remove_nodes_from([vertex for vertex, degree in truss.degree if degree == 0])
    return truss

"""The numbers of one graph: once, or as it changes."""

from collections.abc import Hashable
from decimal import Decimal
from typing import Any, Unpack

from . import _native
from ._edges import Edges, check, is_networkx, prepare
from ._reading import Kind, Reading

#: The types of edges that the native part takes as they are.
_NATIVE_TYPES = (list, tuple)


def core_number(
    edges: Edges,
    *,
    kind: Kind = "plain",
    decimals: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **reading: Unpack[Reading],
) -> dict[Any, Any]:
    """The core number of every vertex.

    `edges` is pairs of hashable objects, a NumPy array of two columns, a NetworkX graph, a data
    frame or a path. Repeated edges count once, and loops not at all.

    >>> core_number([(1, 2), (2, 3), (3, 1), (3, 4), (5, 5)])
    {1: 2, 2: 2, 3: 2, 4: 1, 5: 0}

    `kind` chooses another number. With "weighted", an edge may be a triple. Weights are summed
    exactly, or after rounding to so many `decimals`. With "truss", the numbers are those of edges.

    >>> core_number([("a", "b", 0.1), ("b", "a", 0.2), ("b", "c", 0.25)], kind="weighted")
    {'a': 0.3, 'b': 0.3, 'c': 0.25}
    >>> core_number([(1, 2), (2, 3), (3, 1), (3, 4)], kind="truss")
    {(1, 2): 3, (1, 3): 3, (2, 3): 3, (3, 4): 2}

    A NetworkX graph gets NetworkX's answer. So the plain cores of a directed one count an arc in
    each direction as two edges. The other keywords are those of `changes`.
    """
    check(kind, decimals, threads)
    graph: Any = edges if is_networkx(edges) else None
    prepared, places = prepare(edges, kind, decimals, reading, progress)
    if kind == "plain" and graph is not None and graph.is_directed() and not graph.is_multigraph():
        # Opposite arcs sum to an edge of weight 2, which is how NetworkX counts them.
        kind = "weighted"
    cores = _native.core_number(prepared, kind, threads or 0, places)
    if graph is None or kind == "truss":
        return cores
    # NetworkX lists the nodes in the graph's order, with those that have no edge.
    return dict.fromkeys(graph, 0) | cores


class Graph:
    """A changing graph, whose numbers are kept up to date.

    An edge is present while it has been inserted more often than removed, either way round. A
    vertex is any hashable object but None and NaN, and comes and goes with its edges.

    >>> graph = Graph([("a", "b"), ("b", "c")])
    >>> graph.update(insert=[("c", "a")])
    [('a', 1, 2), ('b', 1, 2), ('c', 1, 2)]
    >>> graph.core("a"), graph.core("nobody")
    (2, 0)

    `edges` and `kind` are as for `core_number`. Weights are whole numbers, unless `decimals` says
    to how many places they are rounded. Threads may share a graph, and it pickles as its edges.
    """

    __slots__ = ("__weakref__", "_decimals", "_graph", "_kind", "_threads")

    def __init__(
        self,
        edges: Edges = (),
        *,
        kind: Kind = "plain",
        decimals: int | None = None,
        threads: int | None = None,
        **reading: Unpack[Reading],
    ) -> None:
        check(kind, decimals, threads)
        self._kind = kind
        self._decimals = decimals
        self._threads = threads
        self._graph = _native.Graph(kind, threads or 0, decimals or 0)
        self._graph.update(self._prepare(edges, reading), (), False)

    @property
    def kind(self) -> Kind:
        """The kind of number that it keeps."""
        return self._kind

    def update(
        self, insert: Edges = (), remove: Edges = (), **reading: Unpack[Reading]
    ) -> list[tuple[Any, Any, Any]]:
        """Applies one epoch, and gives its net changes as `(vertex, old, new)`.

        0 stands for absent. For trusses the vertex is an edge. After an error nothing has changed.

        >>> Graph([(1, 2)]).update(insert=[(2, 3)], remove=[(2, 1)])
        [(1, 1, 0), (3, 0, 1)]
        """
        # Most calls pass a short list, and preparing it would take longer than the epoch.
        are_native = type(insert) in _NATIVE_TYPES and type(remove) in _NATIVE_TYPES
        if are_native and not reading and self._kind != "weighted":
            return self._graph.update(insert, remove, True)
        insertions = self._prepare(insert, reading)
        removals = self._prepare(remove, reading)
        return self._graph.update(insertions, removals, True)

    def core(self, vertex: Hashable) -> Any:
        """The number of a vertex, or for trusses of an edge `(u, v)`. It is 0 if there is none.

        >>> Graph([(1, 2), (2, 3), (3, 1)], kind="truss").core((2, 1))
        3
        """
        if self._kind != "truss":
            return self._graph.core(vertex)
        if not isinstance(vertex, tuple) or len(vertex) != 2:
            raise TypeError("a truss number is that of an edge, so give a pair of vertices")
        return self._graph.core(*vertex)

    def cores(self) -> dict[Any, Any]:
        """Every number above 0.

        >>> Graph([(1, 2), (2, 1), (2, 3)], kind="in").cores()
        {1: 1, 2: 1, 3: 1}
        """
        return self._graph.cores()

    def edges(self) -> dict[tuple[Any, Any], Any]:
        """The multiplicity or weight of each edge. A new graph of these carries on as this would.

        One that was removed more often than inserted is absent, but is remembered.

        >>> graph = Graph([(2, 1), (1, 2)])
        >>> _ = graph.update(remove=[(3, 4)])
        >>> sorted(graph.edges().items())
        [((1, 2), 2), ((3, 4), -1)]
        """
        edges = self._graph.edges()
        if not self._decimals:
            return edges
        return {edge: Decimal(f"{units}e-{self._decimals}") for edge, units in edges.items()}

    def _prepare(self, edges: Edges, reading: Reading) -> object:
        if type(edges) in _NATIVE_TYPES and not edges:
            return ()
        prepared, places = prepare(edges, self._kind, self._decimals, reading)
        if places and self._decimals is None:
            raise ValueError(f"the weights are not whole; make the graph with decimals={places}")
        return prepared

    def __getstate__(self) -> tuple[Kind, int | None, int | None, dict[Any, Any]]:
        return self._kind, self._decimals, self._threads, self.edges()

    def __setstate__(self, state: tuple[Kind, int | None, int | None, dict[Any, Any]]) -> None:
        kind, decimals, threads, edges = state
        Graph.__init__(self, edges, kind=kind, decimals=decimals, threads=threads)

    def __repr__(self) -> str:
        vertices, edges = self._graph.size()
        return f"<differential_kcore.Graph, {self._kind}: {vertices} vertices, {edges} edges>"

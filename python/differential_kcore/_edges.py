"""Whatever holds edges, put in one of the forms that the native part takes."""

import decimal
import numbers
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, TypeAlias

from ._reading import Reading, Table, is_table, read

#: Pairs, an array, a NetworkX graph, a mapping from pairs to multiplicities, or a table.
Edges: TypeAlias = Iterable[Sequence[Hashable]] | Iterable[Any] | Table

#: The most decimal places of a weight.
PLACES = 18
#: The arithmetic of this context rounds no weight that fits in 64 bits.
_EXACT = decimal.Context(prec=60, rounding=decimal.ROUND_HALF_UP)


def is_networkx(edges: object) -> bool:
    networkx = sys.modules.get("networkx")
    return networkx is not None and isinstance(edges, networkx.Graph)


def prepare(
    edges: Any, kind: str, decimals: int | None, reading: Reading, progress: bool | None = None
) -> tuple[object, int]:
    """Gives the edges with their weights in units of the last decimal place, and those places.

    They are `decimals`, or else as many as the weights have.
    """
    if is_table(edges):
        table = read(edges, reading, progress, kind=kind, decimals=decimals, final_state=True)
        return table, table.decimals
    if reading:
        raise TypeError(f"{min(reading)} is only for a data frame or a path")

    if is_networkx(edges):
        edges = _of_networkx(edges, kind)
    elif _is_matrix(edges):
        widths = (2, 3) if kind == "weighted" else (2,)
        if edges.shape[1] not in widths:
            raise ValueError(f"expected a row of two vertices for each edge, not {edges.shape}")
        if not decimals and (view := _int64_view(edges)) is not None:
            return view, 0
        edges = edges.tolist()

    # The edges of a NetworkX graph are a set of pairs, and also map those to their attributes.
    if isinstance(edges, Mapping) and not isinstance(edges, Set):
        if kind != "weighted":
            return dict(edges), 0
        units, decimals = _units(list(edges.values()), decimals)
        return dict(zip(edges, units, strict=True)), decimals

    # A generator may ask the graph, so it runs before the graph is locked.
    edges = list(edges)
    if kind != "weighted":
        return edges, 0
    weights = [edge[2] if _size(edge) == 3 else 1 for edge in edges]
    units, decimals = _units(weights, decimals)
    # What is neither a pair nor a triple is left for the native part to refuse.
    triples = [
        (*tuple(edge)[:2], weight) if _size(edge) in (2, 3) else edge
        for edge, weight in zip(edges, units, strict=True)
    ]
    return triples, decimals


def _is_matrix(edges: Any) -> bool:
    """Whether `edges` is a NumPy array of two dimensions that has a row."""
    numpy = sys.modules.get("numpy")
    if numpy is None or not isinstance(edges, numpy.ndarray):
        return False
    return bool(edges.ndim == 2 and len(edges) > 0)


def _int64_view(array: Any) -> memoryview | None:
    """The cells of a NumPy array as 64-bit integers, if they all are such."""
    numpy = sys.modules["numpy"]
    fits = array.dtype.kind == "i" or (array.dtype.kind == "u" and array.max() < 2**63)
    if not fits or numpy.ma.is_masked(array):
        return None
    return memoryview(numpy.require(array, numpy.int64, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"]))


def _size(edge: Any) -> int:
    """The number of parts of an edge. Text has none, and neither has what is no collection."""
    return len(edge) if hasattr(edge, "__len__") and not isinstance(edge, str | bytes) else 0


def _of_networkx(graph: Any, kind: str) -> list[Any]:
    edges = list(graph.edges(data="weight", default=1) if kind == "weighted" else graph.edges())
    if kind in ("in", "out") and not graph.is_directed():
        edges += [(v, u) for u, v in edges]
    return edges


def _units(weights: list[Any], places: int | None) -> tuple[list[int], int]:
    """Counts weights in units of their last place. A float is the decimal that it prints as."""
    if all(type(weight) is int for weight in weights):
        if not places:
            return weights, 0
        return [weight * 10**places for weight in weights], places

    exact = [_exact(weight, row) for row, weight in enumerate(weights)]
    if places is None:
        places = max(map(_places, exact))
        if places > PLACES or (places and sum(map(abs, exact)) * 10**places >= 2**63):
            raise ValueError(
                f"the weights overflow with {places} decimals; pass decimals=6 or less"
            )
    scaled = (weight.scaleb(places, _EXACT) for weight in exact)
    return [int(_EXACT.to_integral_value(units)) for units in scaled], places


def _places(weight: decimal.Decimal) -> int:
    """The decimal places of a weight, without the zeros at its end."""
    exponent = int(weight.normalize(_EXACT).as_tuple().exponent)
    return max(0, -exponent)


def _exact(weight: object, row: int) -> decimal.Decimal:
    if isinstance(weight, numbers.Integral):
        weight = int(weight)
    elif isinstance(weight, numbers.Rational):
        weight = float(weight)
    if isinstance(weight, numbers.Real | decimal.Decimal):
        exact = decimal.Decimal(str(weight))
        if exact.is_finite():
            if abs(exact) >= 2**63:
                raise OverflowError(f"row {row} (counting from 0): the weight overflows 64 bits")
            return exact
    raise ValueError(f"row {row} (counting from 0): the weight is missing, or is no number")


def check(kind: str, decimals: int | None, threads: int | None) -> None:
    """Refuses settings that are out of range, or do not fit each other."""
    if decimals is not None and kind != "weighted":
        raise ValueError('decimals is only for kind="weighted"')
    if decimals is not None and not 0 <= decimals <= PLACES:
        raise ValueError(f"decimals must be from 0 to {PLACES}")
    if threads is not None and not 1 <= threads <= 1024:
        raise ValueError("threads must be from 1 to 1024")

"""The kernel IR: a typed graph of arithmetic in which equal subexpressions are one node. No SymPy."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal


class Level(IntEnum):
    """How often a value changes, and so where it is computed and what its type is."""

    CALL = 0  # a double, before the loops
    ROW = 1  # a double, before the loop along x
    LANE = 2  # a SIMD vector


@dataclass(frozen=True)
class Load:
    group: str
    number: int
    label: str
    offset: tuple[int, int, int]  # on the runtime's axes


# "wide" and "narrow" call the runtime's functions of wide numbers: those that give one, and the others.
Op = Literal[
    "number",
    "input",
    "load",
    "infix",
    "negate",
    "test",
    "not",
    "select",
    "call",
    "jet",
    "member",
    "wide",
    "narrow",
]


@dataclass(eq=False)
class Node:
    op: Op
    detail: float | str | Load | None  # the number, the C++ text, the operator or the function
    args: tuple["Node", ...]
    level: Level
    name: str | None = None


class Graph:
    def __init__(self) -> None:
        self._nodes: dict[tuple[object, ...], Node] = {}

    def node(self, op: Op, detail: float | str | Load | None, *args: Node, level: Level = Level.CALL) -> Node:
        operands = tuple(map(id, args))
        commutes = op == "infix" and detail in ("+", "*")
        key = (op, detail, frozenset(operands) if commutes else operands)
        if key not in self._nodes:
            self._nodes[key] = Node(op, detail, args, max((level, *(arg.level for arg in args))))
        return self._nodes[key]


def in_order(roots: Iterable[Node]) -> list[Node]:
    """Every node, each after its arguments and as late as that allows, which keeps few values alive."""
    order: dict[Node, None] = {}
    pending = [(root, False) for root in reversed(list(roots))]
    while pending:
        node, ready = pending.pop()
        if ready:
            order.setdefault(node)
        elif node not in order:
            pending += [(node, True), *((arg, False) for arg in reversed(node.args))]
    return list(order)


@dataclass(frozen=True)
class Kernel:
    name: str
    summary: str
    stores: dict[str, Node]
    sums: dict[str, Node]
    maxima: dict[str, Node]
    slots: tuple[int, ...]  # of the stores, in call.out
    member: str  # of the runtime's Kernels
    one_sided: bool

    @property
    def roots(self) -> list[Node]:
        return [*self.stores.values(), *self.sums.values(), *self.maxima.values()]

    @property
    def loads(self) -> list[Load]:
        return [node.detail for node in in_order(self.roots) if isinstance(node.detail, Load)]

    @property
    def reach(self) -> int:
        return max((abs(step) for load in self.loads for step in load.offset), default=0)

    @property
    def leading_loads(self) -> list[Load]:
        """For each array and colour, the load that is the first to reach new memory."""
        loads = sorted(self.loads, key=lambda load: (load.offset[2], load.offset[1], -abs(load.offset[0])))
        leading = {(load.group, load.number, sum(load.offset) % 2): load for load in loads}
        return [leading[key] for key in sorted(leading)]

    @property
    def arrays_read(self) -> int:
        return len({(load.group, load.number) for load in self.loads})

    @property
    def fields_read(self) -> list[int]:
        return sorted({load.number for load in self.loads if load.group == "fields"})

    def fields_read_nearby(self, *, on_same_colour: bool = False) -> list[int]:
        nearby = [
            load for load in self.loads if load.group in ("fields", "previous", "older") and any(load.offset)
        ]
        return sorted({load.number for load in nearby if not (on_same_colour and sum(load.offset) % 2)})

    @property
    def flops(self) -> int:
        """A division or a function counts as one."""
        nodes = in_order(self.roots)
        return sum(
            n.level == Level.LANE and n.op in ("infix", "call", "wide", "narrow") for n in nodes
        ) + 2 * len(self.sums)

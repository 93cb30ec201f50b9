"""IR becomes C++ statements."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .ir import Level, Load, Node, in_order
from .names import Namer, identifier

_ATOM, _UNARY, _PRODUCT, _SUM, _LOOSE = range(5)
_LONGEST_INLINE = 160


def wrap(statement: str, indent: int) -> str:
    """Breaks a statement before its operators. The template indents the first line."""
    glued = statement.replace(" ", "\0")
    for operator in ("+", "-", "*", "=", "?", ":"):
        glued = glued.replace(f"\0{operator}\0", f" {operator}\0")
    margins = {"initial_indent": " " * indent, "subsequent_indent": " " * (indent + 4)}
    wrapper = textwrap.TextWrapper(110, break_long_words=False, break_on_hyphens=False, **margins)  # type: ignore[arg-type]
    return wrapper.fill(glued).replace("\0", " ").lstrip()


@dataclass(frozen=True)
class Stream:
    name: str
    group: str
    number: int


class Block:
    """The statements that compute some nodes, sorted by the loop in which they belong."""

    def __init__(self, roots: Sequence[Node], constants: str, functions: Sequence[str]) -> None:
        self.name = Namer()
        self.statements: dict[Level, list[str]] = {level: [] for level in Level}
        self.streams: dict[tuple[str, int], Stream] = {}
        self._constants = constants
        self._functions = functions
        self._text: dict[Node, tuple[str, int]] = {}
        nodes = in_order(roots)
        uses = Counter(roots) + Counter(arg for node in nodes for arg in node.args)
        hoisted = {arg for node in nodes for arg in node.args if arg.level < node.level}
        names = {node: self.name(node.name) for node in nodes if node.name}
        unnamed: Counter[str] = Counter()
        for node in nodes:
            text, _ = self._text[node] = self._expression(node)
            is_plain = node.op in ("number", "load", "member")
            is_worth_a_line = uses[node] > 1 or node in hoisted or len(text) > _LONGEST_INLINE
            if node not in names and is_worth_a_line and not is_plain:
                letter = "crt"[node.level]
                unnamed[letter] += 1
                names[node] = self.name(f"{letter}{unnamed[letter]}")
            if node in names:
                self.statements[node.level].append(f"const {_type_of(node)} {names[node]} = {text};")
                self._text[node] = names[node], _ATOM

    def value(self, node: Node, level: Level = Level.CALL, binding: int = _LOOSE) -> str:
        """The node as an operand, widened to a vector if `level` needs one."""
        text, own = self._text[node]
        if level == Level.LANE and node.level < Level.LANE:
            return f"{'Mask' if node.op in ('test', 'not') else 'Real'}({text})"
        return f"({text})" if own > binding else text

    def with_prefetches(self, loads: Iterable[Load], outputs: Iterable[str]) -> list[str]:
        """The innermost statements, with prefetches spread among them: a burst would stall the arithmetic."""
        prefetches = [*map(self._prefetch, loads), *(f"at.prefetch_if_present({name});" for name in outputs)]
        placed = [
            (number / len(lines), line)
            for lines in (prefetches, self.statements[Level.LANE])
            for number, line in enumerate(lines)
        ]
        return [line for _, line in sorted(placed, key=lambda pair: pair[0])]

    def _prefetch(self, load: Load) -> str:
        name = self.streams[load.group, load.number].name
        if load.group == "rhs":
            return f"at.prefetch_if_present({name});"
        return f"at.prefetch({name}, {', '.join(map(str, load.offset))});"

    def _expression(self, node: Node) -> tuple[str, int]:
        detail, args = node.detail, node.args
        if isinstance(detail, Load):
            return self._load(detail), _ATOM
        if node.op == "number":
            return repr(detail), _UNARY if repr(detail).startswith("-") else _ATOM
        if node.op == "input":
            return str(detail), _ATOM
        if node.op == "infix":
            binding = _SUM if detail in ("+", "-") else _PRODUCT
            return (
                f"{self.value(args[0], binding=binding)} {detail} {self.value(args[1], binding=binding - 1)}",
                binding,
            )
        if node.op in ("negate", "not"):
            return ("-" if node.op == "negate" else "!") + self.value(args[0], binding=_ATOM), _UNARY
        if node.op == "member":
            return f"{self.value(args[0])}[{detail}]", _ATOM
        operands = [self.value(arg, node.level, _SUM) for arg in args]
        if node.op == "test":
            return f"{operands[0]} {detail} {operands[1]}", _LOOSE
        if node.op == "select" and args[0].level < Level.LANE:
            return f"{self.value(args[0])} ? {operands[1]} : {operands[2]}", _LOOSE
        if node.op == "jet" and node.level == Level.LANE:
            return f"{identifier(str(detail))}_jet({self._constants}, {operands[0]})", _ATOM
        if node.op == "jet":
            return (
                f"evaluate_function({self._functions.index(str(detail))}, {self._constants}, {operands[0]})",
                _ATOM,
            )
        library = "xsimd" if node.level == Level.LANE else "std"
        return f"{library}::{detail or node.op}({', '.join(operands)})", _ATOM

    def _load(self, load: Load) -> str:
        key = load.group, load.number
        if key not in self.streams:
            self.streams[key] = Stream(self.name(f"{load.label}_grid"), *key)
        name = self.streams[key].name
        if load.group == "rhs":
            return f"at.or_zero({name})"
        return f"at({name}, {', '.join(map(str, load.offset))})" if any(load.offset) else f"at({name})"


def _type_of(node: Node) -> str:
    if node.op == "jet":
        return "auto"
    if node.op in ("test", "not"):
        return "Mask" if node.level == Level.LANE else "bool"
    return "Real" if node.level == Level.LANE else "double"

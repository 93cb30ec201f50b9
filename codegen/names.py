"""Any name that a user chooses becomes a C++ identifier that clashes with nothing."""

import re
import unicodedata

_KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t char32_t
    class co_await co_return co_yield compl concept const const_cast consteval constexpr constinit
    continue decltype default delete do double dynamic_cast else enum explicit export extern false float
    for friend goto if inline int long mutable namespace new noexcept not not_eq nullptr operator or or_eq
    private protected public register reinterpret_cast requires return short signed sizeof static
    static_assert static_cast struct switch template this thread_local throw true try typedef typeid
    typename typeof union unsigned using virtual void volatile wchar_t while xor xor_eq"""
_MACROS = "I errno linux math_errhandling stderr stdin stdout unix"
_TEMPLATES = """
    at call row site state slopes values constants position argument weight in_box Lanes Mask
    OneSidedLanes Real Row Stream evaluate_function kLowest add_to raise_to raised
    lanes special std xsimd kaup generated"""
_RESERVED = frozenset(f"{_KEYWORDS} {_MACROS} {_TEMPLATES}".split())


def _spelt(character: str) -> str:
    if character.isascii():
        return character if character.isalnum() else "_"
    words = unicodedata.name(character, "X").split()
    word = re.sub(r"\W", "", words[-1]).lower()
    return word.capitalize() if "CAPITAL" in words else word


def identifier(name: str) -> str:
    return re.sub("_+", "_", "".join(map(_spelt, name))).strip("_") or "unnamed"


class Namer:
    """Hands out each identifier once."""

    def __init__(self) -> None:
        self._taken = set(_RESERVED)

    def __call__(self, name: str) -> str:
        base = identifier(name)
        if base[0].isdigit() or re.match("[A-Z][A-Z_]", base) or base.endswith("_jet"):  # or a macro, or ours
            base = f"v_{base}_v"
        candidate, number = base, 1
        while candidate in self._taken:
            number += 1
            candidate = f"{base}_{number}"
        self._taken.add(candidate)
        return candidate

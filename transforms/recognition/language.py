"""The formulas of recognition rules: parsed into a list of steps, and never run as code."""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rotorlife.transforms.recognition import signals
from rotorlife.transforms.recognition.signals import NO, UNKNOWN, YES, truth

NUMBER, CONDITION, SECONDS = "a number", "a condition", "seconds"
LONGEST_FORMULA = 1000
LONGEST_WINDOW_S = 7200
MOST_STEPS = 2000  # each holds an array as long as the recording


class Step(NamedTuple):
    """An operation on earlier steps; or an `input` by its name; or a `constant`."""

    operation: str
    kind: str
    operands: tuple[int, ...] = ()
    value: str | float | None = None


class Operation(NamedTuple):
    takes: tuple[str, ...]
    gives: str
    apply: Callable[..., Any]


class FormulaError(ValueError):
    """What was found in a formula, and what would be right."""


def _divide(a: Any, b: Any) -> Any:
    quotient = np.divide(a, b)
    return np.where(np.isinf(quotient), np.nan, quotient)


def _choose(condition: Any, a: Any, b: Any) -> Any:
    return np.where(condition == UNKNOWN, np.nan, np.where(condition == YES, a, b))


_ONE, _TWO, _BOTH = (NUMBER,), (NUMBER, NUMBER), (CONDITION, CONDITION)
_OVER_TIME = {
    "mean": Operation((NUMBER, SECONDS), NUMBER, signals.mean),
    "highest": Operation((NUMBER, SECONDS), NUMBER, signals.highest),
    "lowest": Operation((NUMBER, SECONDS), NUMBER, signals.lowest),
    "rate": Operation((NUMBER, SECONDS), NUMBER, signals.rate),
    "reversal": Operation((NUMBER, SECONDS), NUMBER, signals.reversal),
    "lasting": Operation((CONDITION, SECONDS), CONDITION, signals.lasting),
    "start": Operation((CONDITION, SECONDS), CONDITION, signals.start),
    "end": Operation((CONDITION, SECONDS), CONDITION, signals.end),
    "reaching": Operation(_BOTH, CONDITION, signals.reaching),
}
_FUNCTIONS = _OVER_TIME | {
    "abs": Operation(_ONE, NUMBER, np.abs),
    "min": Operation(_TWO, NUMBER, np.minimum),
    "max": Operation(_TWO, NUMBER, np.maximum),
    "cos": Operation(_ONE, NUMBER, lambda x: np.cos(np.radians(x, dtype="f4")).astype(float)),
    "atan": Operation(_ONE, NUMBER, lambda x: np.degrees(np.arctan(x))),
    "choose": Operation((CONDITION, NUMBER, NUMBER), NUMBER, _choose),
}
_OPERATIONS = _FUNCTIONS | {
    "+": Operation(_TWO, NUMBER, np.add),
    "-": Operation(_TWO, NUMBER, np.subtract),
    "*": Operation(_TWO, NUMBER, np.multiply),
    "/": Operation(_TWO, NUMBER, _divide),
    "<": Operation(_TWO, CONDITION, lambda a, b: truth(a < b, a >= b)),
    "<=": Operation(_TWO, CONDITION, lambda a, b: truth(a <= b, a > b)),
    ">": Operation(_TWO, CONDITION, lambda a, b: truth(a > b, a <= b)),
    ">=": Operation(_TWO, CONDITION, lambda a, b: truth(a >= b, a < b)),
    "and": Operation(_BOTH, CONDITION, np.minimum),
    "or": Operation(_BOTH, CONDITION, np.maximum),
    "not": Operation((CONDITION,), CONDITION, lambda a: YES - a),
}
_SYMBOLS: Mapping[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.And: "and",
    ast.Or: "or",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
FUNCTION_NAMES = (*_FUNCTIONS, "first")
_STRAY = re.compile(r"[^a-z0-9_ .,()<>=+*/-]|(?<![<>])=+|\b[0-9][0-9.]*[a-z_]\w*|\b[0-9]+\.[a-z]")


class Formulas:
    """Collects formulas into one list of steps, in which a shared part appears once."""

    def __init__(self, inputs: Mapping[str, str]) -> None:
        self.steps: list[Step] = []
        self._places: dict[Step, int] = {}
        self.names = {name: self._add(Step("input", k, (), name)) for name, k in inputs.items()}
        self.names["true"] = self._add(Step("constant", CONDITION, (), YES))
        self.names["false"] = self._add(Step("constant", CONDITION, (), NO))

    def parse(self, formula: str) -> int:
        """The step that gives the formula's value. Python's parser only builds the tree."""
        text = " ".join(formula.lower().split())
        if len(text) > LONGEST_FORMULA:
            raise FormulaError(
                f"found {len(text)} characters; expected at most {LONGEST_FORMULA}: "
                "name a part of it as a term"
            )
        if stray := _STRAY.search(text):
            raise FormulaError(
                f"found {stray[0]!a}; expected names, plain numbers such as 0.3, brackets, "
                "+ - * /, < <= > >=, and, or, not"
            )
        try:
            return self._read(ast.parse(text, mode="eval").body)
        except SyntaxError as error:
            place = f"'{text[error.offset - 1 :]}'" if error.offset else "its end"
            raise FormulaError(
                f"cannot read '{text}' at {place}; expected a formula such as "
                "airborne and abs(roll_deg) > 10, with every bracket closed"
            ) from None
        except (RecursionError, MemoryError):
            raise FormulaError("found a formula nested too deeply; name a part as a term") from None

    def _read(self, node: ast.expr) -> int:
        match node:
            case ast.Constant(value=int(number) | float(number)) if abs(number) < 1e15:
                return self._constant(number)
            case ast.Name(id=name):
                if name not in self.names:
                    expected = "a channel, or a term from a row above"
                    raise FormulaError(_unknown(name, list(self.names), expected))
                return self.names[name]
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return self._operate("not", self._read(operand))
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return self._operate("-", self._constant(0), self._read(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _SYMBOLS:
                return self._operate(_SYMBOLS[type(op)], self._read(left), self._read(right))
            case ast.BoolOp(op=joint, values=parts):
                return self._join(_SYMBOLS[type(joint)], [self._read(part) for part in parts])
            case ast.Compare(ops=ops) if all(type(op) in _SYMBOLS for op in ops):
                sides = pairwise(self._read(side) for side in (node.left, *node.comparators))
                pairs = zip(ops, sides, strict=True)
                return self._join("and", [self._operate(_SYMBOLS[type(o)], *s) for o, s in pairs])
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                if name not in FUNCTION_NAMES:
                    expected = f"one of the functions {', '.join(sorted(FUNCTION_NAMES))}"
                    raise FormulaError(_unknown(name, FUNCTION_NAMES, expected))
                operands = [self._read(argument) for argument in arguments]
                return self._first(operands) if name == "first" else self._operate(name, *operands)
            case ast.Tuple():
                raise FormulaError("found a comma outside a function; write decimals as 0.3")
        raise FormulaError(
            f"found '{ast.unparse(node)}'; expected a number, a name, a comparison or a function"
        )

    def _operate(self, name: str, *operands: int) -> int:
        takes, gives, _ = _OPERATIONS[name]
        given = [self.steps[operand] for operand in operands]
        if [step.kind for step in given] != [NUMBER if k == SECONDS else k for k in takes]:
            found = ", ".join(step.kind for step in given) or "nothing"
            raise FormulaError(f"'{name}' was given {found}; expected {', '.join(takes)}")
        if takes[-1] == SECONDS:
            seconds = given[-1].value
            if not isinstance(seconds, float) or not 0 < seconds <= LONGEST_WINDOW_S:
                raise FormulaError(
                    f"'{name}' must end with a plain number of seconds, above 0 and at most "
                    f"{LONGEST_WINDOW_S}"
                )
        return self._add(Step(name, gives, operands))

    def _first(self, operands: Sequence[int]) -> int:
        given = [self.steps[operand] for operand in operands]
        if len(given) < 2 or len({step.kind for step in given}) > 1:
            raise FormulaError("'first' takes two or more numbers, or two or more conditions")
        if any(step.operation == "constant" for step in given[:-1]):
            raise FormulaError("'first' has a fixed value before its last; write decimals as 0.3")
        return self._add(Step("first", given[0].kind, tuple(operands)))

    def _join(self, name: str, operands: Sequence[int]) -> int:
        return reduce(lambda a, b: self._operate(name, a, b), operands)

    def _constant(self, number: float) -> int:
        return self._add(Step("constant", NUMBER, (), float(number)))

    def _add(self, step: Step) -> int:
        if step not in self._places:
            if len(self.steps) == MOST_STEPS:
                raise FormulaError(f"the table has over {MOST_STEPS} operations; expected fewer")
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return self._places[step]


def _unknown(name: str, known: Sequence[str], expected: str) -> str:
    near = get_close_matches(name, known, 1)
    return f"found '{name}'; expected {expected}" + (f" (perhaps {near[0]})" if near else "")


def evaluate(
    steps: Sequence[Step],
    inputs: Mapping[str, Any],
    lacking: Mapping[str, str],
    too_slow: Mapping[str, str],
    cells: int,
) -> list[Any]:
    """Each step's signal, or a frozenset of the inputs for want of which it has none.

    `lacking` has the text that says what is needed, for each input that is absent. `too_slow` has the
    same for each input that is sampled too slowly to show a reversal.
    """
    results: list[Any] = []
    with np.errstate(all="ignore"):
        for operation, kind, operands, value in steps:
            given = [results[operand] for operand in operands]
            needs = [one for one in given if type(one) is frozenset]
            result: Any
            if operation == "input":
                name = str(value)
                result = inputs[name] if name in inputs else frozenset([lacking[name]])
            elif operation == "constant":
                result = np.float64(value) if kind == NUMBER else np.full(cells, value, np.int8)
            elif operation == "first":
                usable = [one for one in given if type(one) is not frozenset]
                result = _first_known(usable, kind) if usable else min(needs, key=len)
            elif needs:
                result = frozenset().union(*needs)
            elif operation == "reversal" and steps[operands[0]].value in too_slow:
                result = frozenset([too_slow[str(steps[operands[0]].value)]])
            else:
                if operation in _OVER_TIME and not given[0].ndim:
                    given[0] = np.full(cells, given[0])
                result = _OPERATIONS[operation].apply(*given)
                if kind == CONDITION and not result.ndim:
                    result = np.full(cells, result)
            results.append(result)
    return results


def _first_known(choices: Sequence[Any], kind: str) -> Any:
    result = choices[0]
    for choice in choices[1:]:
        unknown = np.isnan(result) if kind == NUMBER else result == UNKNOWN
        if not unknown.any():
            break
        result = np.where(unknown, choice, result)
    return result

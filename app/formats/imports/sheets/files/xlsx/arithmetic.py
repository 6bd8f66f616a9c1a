"""Working out the plainer formulas, to check the value that was saved with one. No result is ever used as a value."""

import ast
import operator
from collections.abc import Callable
from typing import Any

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError

Numbers = Callable[[str], list[float | None]]
"""The cells of a reference such as `Fuel!B2:B4`, with None for an empty one. It raises ValueError if it cannot tell."""

_LONGEST_FORMULA = 300
# A spreadsheet takes a difference for 0 if it is this small beside its terms.
_NOISE = 1e-12
_SIGNS = {sign: sign for sign in ("+", "-", "*", "/", "<", ">", "<=", ">=", "(", ")", ",")} | {"=": "==", "<>": "!="}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "SUM": lambda *terms: _sum(*terms),
    "MIN": lambda *terms: min(terms, default=0.0),
    "MAX": lambda *terms: max(terms, default=0.0),
    "ABS": abs,
    "ROUND": lambda *arguments: _rounded(*arguments),
}
_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Add: lambda left, right: _sum(left, right),
    ast.Sub: lambda left, right: _sum(left, -right),
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_COMPARISONS: dict[type[ast.AST], Callable[[float, float], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def worked_out(formula: str, numbers: Numbers) -> float | None:
    """None for a formula that is more than arithmetic on numbers."""
    if len(formula) > _LONGEST_FORMULA:
        return None
    try:
        tokens = [token for token in Tokenizer(f"={formula}").items if token.type != Token.WSPACE]
        return _value(ast.parse(" ".join(_in_python(token, numbers) for token in tokens), mode="eval").body)
    except (TokenizerError, SyntaxError, LookupError, ValueError, TypeError, ArithmeticError, RecursionError):
        return None


def _in_python(token: Any, numbers: Numbers) -> str:
    """Only so that Python's parser orders the operations: nothing is run."""
    if token.subtype == Token.RANGE:
        return repr(numbers(token.value))
    if token.subtype == Token.NUMBER:
        return repr(float(token.value))
    if token.type == Token.FUNC and token.value.upper().removesuffix("(") in (*_FUNCTIONS, "IF"):
        return str(token.value.upper())
    return _SIGNS[token.value]


def _value(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=float(number)) | ast.List(elts=[ast.Constant(value=float(number))]):
            return number
        case ast.List(elts=[ast.Constant(value=None)]):
            return 0.0
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)](_value(operand))
        case ast.BinOp(left=left, op=operation, right=right):
            return _OPERATORS[type(operation)](_value(left), _value(right))
        case ast.Compare(left=left, ops=[comparison], comparators=[right]):
            return float(_COMPARISONS[type(comparison)](_sum(_value(left), -_value(right)), 0.0))
        case ast.Call(func=ast.Name(id="IF"), args=[condition, then, *otherwise]):
            return _value(then) if _value(condition) else _value(otherwise[0]) if otherwise else 0.0
        case ast.Call(func=ast.Name(id="SUM" | "MIN" | "MAX" as name), args=arguments):
            return _FUNCTIONS[name](*(number for argument in arguments for number in _values(argument)))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _FUNCTIONS[name](*map(_value, arguments))
    raise ValueError("it is not arithmetic")


def _values(node: ast.expr) -> list[float]:
    """A function of many numbers passes over the empty cells of a reference."""
    if not isinstance(node, ast.List):
        return [_value(node)]
    return [_value(cell) for cell in node.elts if not (isinstance(cell, ast.Constant) and cell.value is None)]


def _rounded(number: float, digits: float) -> float:
    """A half goes away from zero, where Python would take it to the even digit."""
    return round(number * (1 + _NOISE), int(digits))


def _sum(*terms: float) -> float:
    total = sum(terms, 0.0)
    return 0.0 if abs(total) <= _NOISE * max(map(abs, terms), default=0.0) else total

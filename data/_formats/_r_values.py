"""The value of a plain R expression of numbers, as SAM's files have. No code is ever run."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._common._limits import MAX_CELLS

_CONSTANTS = {"NA": math.nan, "NA_real_": math.nan, "TRUE": 1, "T": 1, "FALSE": 0, "F": 0}
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
# R's colon binds more tightly than any of Python's operators, so it is made a call.
_RANGE = re.compile(r"(?<![\w.^-])(\d+)\s*:\s*(\d+)(?![\w.]|\s*\^)")


def r_value(source: str) -> Any:
    """An array, or a list of them; None for an expression that needs R itself."""
    source = re.sub(r"(?<=\d)L\b", "", re.sub(r"#.*", "", source))
    source = _RANGE.sub(r"seq(\1, \2)", source).replace("^", "**")
    try:
        with np.errstate(all="ignore"):
            return _value(ast.parse(" ".join(source.split()), mode="eval").body)
    except SyntaxError, ValueError, TypeError, LookupError, ArithmeticError, RecursionError:
        return None


def _value(node: ast.expr) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.array([number], dtype=float)
        case ast.Name(id=name):
            return np.array([_CONSTANTS[name]], dtype=float)
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand)
        case ast.BinOp(left=left, op=op, right=right):
            return _recycled(_OPERATORS[type(op)], _value(left), _value(right))
        case ast.Call(func=ast.Name(id=name), args=args, keywords=keywords):
            named = {str(one.arg): _value(one.value) for one in keywords}
            return _FUNCTIONS[name](*map(_value, args), **named)
    raise ValueError("not plain R")


def _flat(*parts: Any) -> Any:
    """R keeps a matrix by columns."""
    _size(sum(np.size(part) for part in parts))
    return np.concatenate([np.ravel(part, order="F") for part in parts])


def _size(count: Any) -> int:
    if not 0 <= (size := np.asarray(count).item()) <= MAX_CELLS:
        raise ValueError("too large")
    return int(size)


def _recycled(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    shape = max(left, right, key=lambda one: (one.size, one.ndim)).shape
    both = (np.resize(_flat(one), math.prod(shape)) for one in (left, right))
    return operation(*both).reshape(shape, order="F")


def _rep(x: Any, times: Any = 1, each: Any = 1) -> Any:
    _size(x.size * np.max(times) * _size(each))
    values = np.repeat(_flat(x), _size(each))
    if np.size(times) > 1:
        return np.repeat(values, times.astype(int))
    return np.tile(values, _size(times))


def _seq(first: Any, last: Any, by: Any = None) -> Any:
    step = (1 if last.item() >= first.item() else -1) if by is None else by.item()
    return first + step * np.arange(_size((last - first) / step + 1e-10) + 1)


def _matrix(data: Any, nrow: Any = None, ncol: Any = None, byrow: Any = 0) -> Any:
    rows = _size(np.ceil(data.size / (1 if ncol is None else ncol)) if nrow is None else nrow)
    columns = _size(math.ceil(data.size / rows) if ncol is None else ncol)
    values = np.resize(_flat(data), _size(rows * columns))
    return values.reshape(rows, columns, order="C" if byrow else "F")


def _diag(x: Any, nrow: Any = None) -> Any:
    if x.ndim == 2:
        return np.diag(x)
    if x.size == 1 and nrow is None:
        x, nrow = np.ones(1), x
    count = _size(x.size if nrow is None else nrow)
    _size(count**2)
    return np.diag(np.resize(x, count))


def _structure(x: Any, dim: Any) -> Any:
    return x.reshape(dim.astype(int), order="F")


def _transposed(x: Any) -> Any:
    return np.atleast_2d(x) if np.ndim(x) == 1 else np.transpose(x)


def _of_one(function: Callable[[Any], Any]) -> Callable[..., Any]:
    """NumPy would take a second argument, such as the base of a logarithm, for its output."""
    return lambda x: function(x)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "c": _flat,
    "rep": _rep,
    "seq": _seq,
    "matrix": _matrix,
    "diag": _diag,
    "structure": _structure,
    "list": lambda *parts: list(parts),
    "rbind": lambda *rows: np.vstack(rows),
    "cbind": lambda *columns: np.column_stack(columns),
    "t": _transposed,
    **{one.__name__: _of_one(one) for one in (np.sqrt, np.exp, np.log)},
}

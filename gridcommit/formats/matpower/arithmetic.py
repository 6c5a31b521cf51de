"""MATLAB's arithmetic on numbers and on the columns of tables. It has no loops, and calls only the functions listed."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridcommit import size_limits
from gridcommit.arrays import Floats, Ints
from gridcommit.case.validate.faults import shown

# A point before an operator belongs to the operator, as in 2./x.
DIGITS = r"(?:\d++(?:\.(?![*/^])\d*+)?+|\.\d++)(?:[eEdD][+-]?\d++)?+"
NAME = r"[A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+"
TOKEN = re.compile(rf"(\s*+)(?:({DIGITS})|({NAME})|\.?[*/^]|\S)", re.ASCII)
FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
MOST_TOKENS = 1_000_000
MOST_NUMBERS = 20_000_000
# No table is nearly this wide.
LONGEST_RANGE = 1000


class NotArithmeticError(Exception):
    """The text is more than arithmetic, or has no value. The message says why."""


class Token(NamedTuple):
    text: str
    is_number: bool = False
    is_name: bool = False
    follows_space: bool = False


END = Token("")


@dataclass
class Budget:
    """What one file may still ask for, so that no file takes long or fills the memory."""

    tokens: int = MOST_TOKENS
    numbers: int = MOST_NUMBERS

    def is_spent(self) -> bool:
        return min(self.tokens, self.numbers) < 0

    def spend(self, *, tokens: int = 0, numbers: int = 0) -> None:
        self.tokens -= tokens
        self.numbers -= numbers
        if self.is_spent():
            raise NotArithmeticError("the file computes more than any case needs")


def to_float(digits: str) -> float:
    return float(digits.replace("d", "e").replace("D", "e"))


class Arithmetic:
    """Evaluates one piece of text as it reads it. Every value is a matrix; a number is one by one."""

    def __init__(self, text: str, look_up: Callable[[str], Floats], budget: Budget) -> None:
        self._look_up, self._budget = look_up, budget
        self._tokens = []
        for found in TOKEN.finditer(text.strip()):
            budget.spend(tokens=1)
            self._tokens.append(Token(found[0].strip(), bool(found[2]), bool(found[3]), bool(found[1])))
        self._at = 0
        self._depth = 0

    def value(self) -> Floats:
        value = self._sum(in_list=False)
        self._expect(END.text)
        return value

    def row(self) -> list[float]:
        """The cells of a table's row."""
        cells: list[float] = self._list(END.text)[0].tolist()
        return cells

    def whole_columns(self, width: int) -> Ints:
        """The columns, from 0, in a subscript such as `(:, [PD QD])`."""
        if not (self._take("(") and self._take(":") and self._take(",")):
            raise NotArithmeticError("only whole columns of a table can be changed")
        columns = self._subscript(width)
        self._expect(")")
        self._expect(END.text)
        return columns

    def _peek(self, ahead: int = 0) -> Token:
        return self._tokens[self._at + ahead] if self._at + ahead < len(self._tokens) else END

    def _take(self, *texts: str) -> str:
        if (text := self._peek().text) not in texts:
            return ""
        self._at += 1
        return text

    def _expect(self, text: str) -> None:
        if self._peek().text != text:
            raise self._unexpected()
        self._at += 1

    def _unexpected(self) -> NotArithmeticError:
        text = self._peek().text
        return NotArithmeticError(f"{shown(text)} is out of place" if text else "it ends too soon")

    def _sum(self, in_list: bool) -> Floats:
        self._depth += 1
        if self._depth > size_limits.MAX_NESTING:
            raise NotArithmeticError(f"its brackets are nested more than {size_limits.MAX_NESTING} deep")
        value = self._product(in_list)
        while self._peek().text in ("+", "-"):
            if in_list and self._peek().follows_space and not self._peek(1).follows_space:
                break  # [1 -2] holds two numbers, and [1 - 2] one.
            value = self._combined(value, self._take("+", "-"), self._product(in_list))
        self._depth -= 1
        return value

    def _product(self, in_list: bool) -> Floats:
        value = self._power(in_list)
        while operator := self._take("*", "/", ".*", "./"):
            value = self._combined(value, operator, self._power(in_list))
        return value

    def _power(self, in_list: bool) -> Floats:
        """-2^2 is -4, 2^-1 is a half, and 2^3^2 is 64."""
        is_negative = self._signs()
        value = self._operand(in_list)
        while operator := self._take("^", ".^"):
            sign = -1.0 if self._signs() else 1.0
            value = self._combined(value, operator, sign * self._operand(in_list))
        return self._computed(np.negative, value) if is_negative else value

    def _signs(self) -> bool:
        is_negative = False
        while sign := self._take("+", "-"):
            is_negative ^= sign == "-"
        return is_negative

    def _operand(self, in_list: bool) -> Floats:
        token = self._peek()
        if self._take("("):
            return self._enclosed()
        if self._take("["):
            return self._list("]")
        if not (token.is_number or token.is_name):
            raise self._unexpected()
        self._at += 1
        if token.is_number:
            return np.array([[to_float(token.text)]])
        if (in_list and self._peek().follows_space) or not self._take("("):
            return self._look_up(token.text)
        if token.text in FUNCTIONS:
            return self._computed(FUNCTIONS[token.text], self._enclosed())
        table = self._look_up(token.text)
        rows = self._subscript(table.shape[0])
        self._expect(",")
        columns = self._subscript(table.shape[1])
        self._expect(")")
        self._budget.spend(numbers=len(rows) * len(columns))
        return table[np.ix_(rows, columns)]

    def _enclosed(self) -> Floats:
        value = self._sum(in_list=False)
        self._expect(")")
        return value

    def _list(self, closing: str) -> Floats:
        cells = []
        while self._peek().text != closing:
            cells.append(self._range(in_list=True))
            self._budget.spend(numbers=cells[-1].size)
            if len(cells[-1]) != 1:
                raise NotArithmeticError("only numbers can be listed in brackets")
            if not (self._take(",") or self._peek().follows_space or self._peek().text == closing):
                raise self._unexpected()
        self._at += 1
        return np.hstack([np.zeros((1, 0)), *cells])

    def _range(self, in_list: bool) -> Floats:
        first = self._sum(in_list)
        if not self._take(":"):
            return first
        last = self._sum(in_list)
        if first.size != 1 or last.size != 1 or not 0 <= last.item() - first.item() < LONGEST_RANGE:
            raise NotArithmeticError(f"a range must rise from one number to another, by less than {LONGEST_RANGE:,}")
        return first + np.arange(math.floor(last.item() - first.item()) + 1)

    def _subscript(self, size: int) -> Ints:
        if self._take(":"):
            return np.arange(size)
        numbers = self._range(in_list=False).ravel()
        self._budget.spend(numbers=numbers.size)
        wrong = (numbers != np.round(numbers)) | (numbers < 1) | (numbers > size)
        if wrong.any():
            raise NotArithmeticError(f"{numbers[wrong][0]:g} is not a row or column from 1 to {size}")
        return numbers.astype(np.int64) - 1

    def _combined(self, left: Floats, operator: str, right: Floats) -> Floats:
        by_cell = {
            "*": left.size == 1 or right.size == 1,
            "/": right.size == 1,
            "^": left.size == 1 and right.size == 1,
        }
        if not by_cell.get(operator, True):
            raise NotArithmeticError(f"{operator} here is matrix algebra; for cell by cell, write .{operator}")
        return self._computed(OPERATORS[operator[-1]], left, right)

    def _computed(self, function: Callable[..., Floats], *arguments: Floats) -> Floats:
        try:
            shape = np.broadcast_shapes(*(argument.shape for argument in arguments))
        except ValueError:
            raise NotArithmeticError("the sizes of its parts differ") from None
        self._budget.spend(numbers=math.prod(shape))
        try:
            with np.errstate(all="raise", under="ignore"):
                return function(*arguments)
        except FloatingPointError:
            raise NotArithmeticError("it divides by zero, overflows or has no real value") from None

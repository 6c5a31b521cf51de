"""Just enough algebra to state a small MILP for SciPy."""

from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array


class Sum:
    """Coefficients by variable; the key None holds the constant."""

    __array_ufunc__ = None

    def __init__(self, terms):
        self.terms = terms

    @staticmethod
    def of(value):
        return value if isinstance(value, Sum) else Sum({None: float(value)})

    def __add__(self, other):
        terms = dict(self.terms)
        for key, factor in Sum.of(other).terms.items():
            terms[key] = terms.get(key, 0) + factor
        return Sum(terms)

    def __mul__(self, number):
        return Sum({key: factor * number for key, factor in self.terms.items()})

    def __sub__(self, other):
        return self + other * -1

    def __rsub__(self, other):
        return self * -1 + other

    __radd__, __rmul__ = __add__, __mul__


def add_up(terms):
    """As `sum`, without a copy for each term."""
    total = defaultdict(float)
    for term in terms:
        for key, factor in Sum.of(term).terms.items():
            total[key] += factor
    return Sum(dict(total))


class Model:
    def __init__(self):
        self.columns, self.rows, self.cost, self.solution = [], [], Sum({}), None

    def variable(self, low=0.0, high=np.inf, integer=False):
        self.columns.append((low, high, integer))
        return Sum({len(self.columns) - 1: 1.0})

    def binary(self):
        return self.variable(0, 1, integer=True)

    def one_of(self, count, chosen=1):
        choices = [self.binary() for _ in range(count)]
        self.equal(add_up(choices), chosen)
        return choices

    def at_most(self, left, right):
        self.rows.append((Sum.of(left) - right, -np.inf))

    def equal(self, left, right):
        self.rows.append((Sum.of(left) - right, 0))

    def within(self, total, low, high, slack=0):
        if low is not None:
            self.at_most(low, total + slack)
        if high is not None:
            self.at_most(total, high + slack)

    def slack(self, penalty, hours=1):
        if penalty is None:
            return 0
        excess = self.variable()
        self.cost += excess * penalty * hours
        return excess

    def solve(self):
        """The least cost, or None if there is no solution."""
        self.variable(0, 0)
        cost = np.zeros(len(self.columns))
        for key, factor in self.cost.terms.items():
            cost[key or 0] += 0 if key is None else factor
        entries = [(r, k, f) for r, (row, _) in enumerate(self.rows) for k, f in row.terms.items() if k is not None]
        rows, keys, factors = zip(*entries, (0, 0, 0), strict=True)
        matrix = coo_array((factors, (rows, keys)), shape=(len(self.rows), len(cost)))
        constants = np.array([row.terms.get(None, 0) for row, _ in self.rows])
        low, high, integer = zip(*self.columns, strict=True)
        limits = LinearConstraint(matrix, np.array([least for _, least in self.rows]) - constants, -constants)
        found = milp(
            cost, constraints=limits, bounds=Bounds(low, high), integrality=integer, options={"mip_rel_gap": 1e-8}
        )
        assert found.status in (0, 2), found.message
        self.solution = found.x
        return None if found.status else self.value(self.cost)

    def value(self, expression):
        terms = Sum.of(expression).terms
        return float(sum(factor * (1 if key is None else self.solution[key]) for key, factor in terms.items()))

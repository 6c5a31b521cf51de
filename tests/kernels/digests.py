"""Prints a digest of each result of some solves, to compare between processes that stand for different machines."""

import hashlib

import gridcommit
from tests.commitment.systems import system

DISPATCH = "equal-embedded", "lambda-iteration", "nonconvex-dp", "dynamic-dispatch", "ac-lp"


def results():
    searched = {"method": "column-generation", "gap": 0.005}
    utility = gridcommit.example("utility")
    yield "one bus", gridcommit.solve(system(1, units=120, periods=24), **searched)
    yield "network", gridcommit.solve(system(2, units=14, periods=12, network=True), **searched | {"gap": 0.03})
    yield "N-1", gridcommit.solve(utility, hours=12, set={"n_minus_1": True}, **searched)
    yield "augmented", gridcommit.solve(system(3, units=14, periods=12), method="augmented-lagrangian", gap=0.02)
    for name in DISPATCH:
        yield name, gridcommit.solve(gridcommit.example(name))


if __name__ == "__main__":
    for name, result in results():
        print(name, result.status, hashlib.sha256(result.model_dump_json().encode()).hexdigest())

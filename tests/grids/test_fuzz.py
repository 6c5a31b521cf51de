"""Seeded damage to power-flow files: a case or an InputError comes out. FUZZ_ROUNDS makes it longer."""

import random

import pytest

from gridcommit.formats import read
from tests.cases.samples import MATPOWER, saved
from tests.cases.test_fuzz import ROUNDS, both_happen, damaged_bytes, damaged_text, survives
from tests.grids.samples import COMPUTED, CONTINGENCIES, adding, raw

CORRECTED = adding(raw(35), "IMPEDANCE CORRECTION", "7, 0.9, 0.8, 0, 1.1, 1.2, 0", "0, 0, 0")
CORRECTED = CORRECTED.replace("33, 0, 0, 0, 0", "33, 7, 0, 0, 0").replace("1, 1, 1, 0.0, 0.0", "3, 3, 2, 900.0, 0.01")
PARTS = "( ) [ ] : , + - * / ^ .* ./ .^ 0 1 2 13 1e308 .5 Inf NaN PD x mpc.bus mpc.gen mpc.version sqrt( log( '"


@pytest.mark.parametrize("text", [raw(33), CORRECTED, COMPUTED], ids=["raw 33", "raw 35", "matpower"])
def test_text_and_bytes(tmp_path, text):
    rng = random.Random(5)
    assert both_happen([survives(read, saved(tmp_path, damaged_text(text, rng))) for _ in range(ROUNDS)])
    for _ in range(ROUNDS // 5):
        survives(read, saved(tmp_path, damaged_bytes(text.encode(), rng)))


def test_expressions(tmp_path):
    rng, outcomes = random.Random(6), []
    for _ in range(ROUNDS):
        code = "".join(rng.choice(PARTS.split()) + rng.choice(["", " "]) for _ in range(rng.randint(1, 6)))
        form = rng.choice(["y = {};", "mpc.bus(:, {}) = 1;", "mpc.bus(:, 3) = {};", "y = [{}]; z = y;", "y = x(1, {})"])
        outcomes.append(survives(read, saved(tmp_path, f"{MATPOWER}x = [1 2];\n{form.format(code)}")))
    assert both_happen(outcomes)


def test_contingencies(tmp_path):
    rng, outcomes = random.Random(7), []
    saved(tmp_path, MATPOWER, "grid.m")
    for _ in range(ROUNDS):
        saved(tmp_path, damaged_text(CONTINGENCIES, rng), "lost.m")
        outcomes.append(survives(read, tmp_path, confined_to=tmp_path))
    assert both_happen(outcomes)

"""Seeded damage to each format: a case or an InputError comes out, and nothing else. FUZZ_ROUNDS makes it longer."""

import gzip
import json
import math
import os
import random
import re
from contextlib import suppress
from copy import deepcopy

import pytest

from gridcommit.case.active import active
from gridcommit.case.changes import apply_settings
from gridcommit.case.slices import between
from gridcommit.case.validate import build_case, validate
from gridcommit.errors import InputError
from gridcommit.formats import read
from gridcommit.formats.case_json import case_json
from tests.cases.samples import MATPOWER, full, pglib, rts, saved, saved_folder, ucjl

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
ODD = [None, True, False, 0, 1, -1, 2, 0.5, 1e-320, 1e17, 1e308, 10**400, math.nan, -math.inf, "", "x", "a\0", "\udc80"]
ODD += [
    [],
    {},
    [[]],
    [None],
    [1, 2],
    [1, 2, 3],
    [[1, 2], [3]],
    ["x"],
    [{}],
    {"x": {}},
    {"name": 1},
    "0001-01-01T00:00+14:00",
]
WORDS = r"""0 -1 1e999 1e308 1e-320 NaN Inf NA 9999 0.5 , ; [ ] { } ' " ... % = .. / \ ²"""
WORDS = [*WORDS.split(), "", "\n", "\0"]


def slots(value, path=()):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key, (*path, key)
        if isinstance(inner, dict | list):
            yield from slots(inner, (*path, key))


def damaged_data(data, rng):
    for _ in range(rng.randint(1, 3)):
        every = list(slots(data))
        holder, key, _ = rng.choice(every)
        other, other_key, _ = rng.choice(every)
        choice = rng.random()
        if choice < 0.6:
            holder[key] = deepcopy(rng.choice(ODD))
        elif choice < 0.75:
            holder[key] = deepcopy(other[other_key])
        elif choice < 0.85 and isinstance(holder, dict):
            holder[rng.choice([key[:-1], key.upper(), str(other_key)])] = holder.pop(key)
        else:
            del holder[key]
    return json.dumps(data)


def damaged_text(text, rng):
    words = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(words))
        words[at : at + rng.choice([0, 1, 1, 1, 1, 30])] = [rng.choice(WORDS if rng.random() < 0.7 else words)]
    return "".join(words)


def damaged_bytes(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + rng.randbytes(rng.randrange(3)) + data[at + rng.choice([0, 1, 5, len(data)]) :]


def survives(call, *arguments, **options):
    """Whether a case came out. If so, it can be used, written and read again."""
    try:
        case = call(*arguments, **options)
    except InputError as error:
        assert str(error).encode()
        assert all(problem.remedy for problem in error.problems)
        return False
    validate(case)
    active(case).time.label(case.time.periods)
    assert build_case(json.loads(case_json(case).encode())) == case
    with suppress(InputError):
        between(case, 2, None)
    return True


def both_happen(outcomes):
    return set(outcomes) == {True, False}


@pytest.mark.parametrize("sample", [full, pglib, ucjl])
def test_json_values(tmp_path, sample):
    rng = random.Random(1)
    assert both_happen(survives(read, saved(tmp_path, damaged_data(sample(), rng))) for _ in range(ROUNDS))


@pytest.mark.parametrize("text", [MATPOWER, json.dumps(full())], ids=["matpower", "json"])
def test_text_and_bytes(tmp_path, text):
    rng = random.Random(2)
    assert both_happen(survives(read, saved(tmp_path, damaged_text(text, rng))) for _ in range(ROUNDS))
    for data in (text.encode(), text.encode("utf-16"), gzip.compress(text.encode(), mtime=0)):
        for _ in range(ROUNDS // 5):
            survives(read, saved(tmp_path, damaged_bytes(data, rng)))


def test_rts_gmlc(tmp_path):
    rng, files, outcomes = random.Random(3), rts(), []
    saved_folder(tmp_path, files)
    for _ in range(ROUNDS):
        name = rng.choice(list(files))
        saved(tmp_path, damaged_text(files[name], rng), name)
        outcomes.append(survives(read, tmp_path, hours=3, confined_to=tmp_path))
        saved(tmp_path, files[name], name)
    assert both_happen(outcomes)


def test_settings():
    rng, case = random.Random(4), build_case(full())
    paths = ["load_scale", "reserve_scale", "network", "n_minus_1", "valve_points", "prohibited_zones", "losses"]
    paths += ["fuel_price.coal", "emission_cap.CO2", "emission_price.NOx", "study.options.x"]
    paths *= 10
    for _, _, path in slots(data := full()):
        holder, steps = data, []
        for key in path:
            holder = holder[key]
            is_named = isinstance(key, int) and isinstance(holder, dict) and "name" in holder
            steps.append(holder["name"] if is_named else str(key + 1) if isinstance(key, int) else key)
        paths.append(".".join(steps))

    def setting():
        path, value = rng.choice(paths), rng.choice(ODD)
        value = rng.choice([value, json.dumps(value), rng.choice(WORDS)])
        return damaged_text(path, rng) if rng.random() < 0.2 else path, value

    assert both_happen(
        survives(apply_settings, case, dict(setting() for _ in range(rng.randint(1, 3)))) for _ in range(ROUNDS)
    )

"""Stretches of the horizon solved side by side, each as one task that carries its own case."""

import hashlib
import json
import math
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from gridcommit.case import Case
from gridcommit.case.open_ends import OpenStore, OpenUnit
from gridcommit.context import Arrays, Batch, Context, kernel, relative_gap
from gridcommit.errors import NoScheduleError
from gridcommit.methods import choose
from gridcommit.results.parts import json_lines, parse_blocks
from gridcommit.results.result import Result, UnitSchedule

BLOCKS = "blocks"
"""The stage whose gaps count toward the whole's."""


@dataclass(frozen=True, kw_only=True)
class Piece:
    case: Case
    gap: float
    has_open_units: bool = False
    open_stores: dict[str, dict[str, float]] = field(default_factory=dict)
    """By store, the fields of an `OpenStore`."""
    neighbour: Result | None = None
    """An earlier result for the same periods."""
    wants_proof: bool = False

    def packed(self) -> Arrays:
        case = self.case.model_copy(update={"study": self.case.study.model_copy(update={"gap": self.gap})})
        texts = {
            "case": case.model_dump_json(exclude_defaults=True),
            "ends": json.dumps([self.has_open_units, self.open_stores, self.wants_proof]),
            "neighbour": _to_start_from(self.neighbour).model_dump_json() if self.neighbour else "",
        }
        return {name: _packed(text.encode()) for name, text in texts.items()}


def _to_start_from(result: Result) -> Result:
    units = {name: UnitSchedule(on=plan.on, power=[]) for name, plan in result.units.items()}
    details = {"multipliers": result.details.get("multipliers")}
    return Result(status="feasible", method="", total_cost=None, units=units, details=details)


def _packed(text: bytes) -> np.ndarray:
    return np.frombuffer(zlib.compress(text, 1), np.uint8)


def _unpacked(data: np.ndarray) -> bytes:
    return zlib.decompress(data.tobytes())


@kernel("recovery", piece_ms=5000.0)
def solve_piece(_: Case, batch: Batch) -> Arrays:
    """Gives nothing if no schedule is found. A piece with none in its share of the time may have all that is left."""
    case = Case.model_validate_json(_unpacked(batch.own["case"]))
    has_open_units, open_stores, wants_proof = json.loads(_unpacked(batch.own["ends"]))
    units = tuple(OpenUnit(**vars(unit)) if has_open_units else unit for unit in case.thermal_units)
    stores = tuple(OpenStore(**vars(store), **open_stores.get(store.name, {})) for store in case.storage)
    case = case.model_copy(update={"thermal_units": units, "storage": stores})
    neighbour = Result.model_validate_json(text) if (text := _unpacked(batch.own["neighbour"])) else None
    for seconds in dict.fromkeys([batch.shared["seconds"], math.inf]):
        if batch.clock.expired():
            break
        clock = batch.clock.limited_to(seconds)
        context = Context(threads=1, clock=clock, neighbour=neighbour, wants_proof=wants_proof)
        with suppress(NoScheduleError), context:
            result = choose(case).solve(case, context)
            return {"result": _packed(b"".join(json_lines(result)))}
    return {}


class Tasks:
    """Solves pieces, reports each, and saves the answers, so that a later attempt at the job only replays them."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.bound = -math.inf
        self.cost = math.inf
        self._answers: dict[str, np.ndarray] = dict((context.checkpoint or {}).get("pieces", {}))

    def report(self, phase: str) -> None:
        self.context.report(phase, min(self.bound, self.cost), self.cost)

    def solve(self, stage: str, pieces: list[Piece], time_share: float, then: float = 0.0) -> list[Result | None]:
        """Within this share of the time that is left. Later stages are expected to take `then` times as long."""
        context, began_s = self.context, time.monotonic()
        owns = [piece.packed() for piece in pieces]
        keys = [hashlib.sha256(b"".join(part.tobytes() for part in own.values())).hexdigest() for own in owns]
        results = [parse_blocks([_unpacked(self._answers[key])]) if key in self._answers else None for key in keys]
        todo = [index for index, result in enumerate(results) if result is None]
        slots, left = min(context.slots(), len(todo)), len(todo)

        def tell(seconds_left: float | None) -> None:
            words = [f"{stage}: {len(pieces) - left} of {len(pieces)} done"]
            words += _gap_so_far(results) if stage == BLOCKS else []
            self.report(", ".join(words + ([f"about {_duration(seconds_left)} left"] if seconds_left else [])))

        def take(place: int, arrays: Arrays) -> None:
            nonlocal left
            index, left = todo[place], left - 1
            if arrays:
                results[index] = parse_blocks([_unpacked(arrays["result"])])
                context.clock.stop.note_schedule()
                # A piece whose time ran out has given less than its best.
                if not context.clock.over():
                    self._answers[keys[index]] = arrays["result"]
                    context.save_now_and_then({"pieces": dict(self._answers)})
            each_s = (time.monotonic() - began_s) / max(len(todo) - left, slots)
            tell(each_s * (left + then * len(todo)) if left else None)

        if todo and not context.clock.expired():
            tell(None)
            seconds = time_share * context.clock.limit_left_s() / math.ceil(len(todo) / slots)
            context.each(solve_piece, Case(), [owns[index] for index in todo], {"seconds": seconds}, take)
        return results


def own_gap(result: Result) -> float:
    """What a piece's cost may be above its best, in money."""
    if result.total_cost is None or result.lower_bound is None:
        return math.inf
    return max(result.total_cost - result.lower_bound, 0.0)


def is_valid(result: Result | None) -> bool:
    return result is not None and result.status != "infeasible"


def _gap_so_far(results: list[Result | None]) -> list[str]:
    done = [result for result in results if result and math.isfinite(own_gap(result))]
    cost = sum(result.total_cost or 0.0 for result in done)
    return [f"gap {relative_gap(cost, cost - sum(map(own_gap, done))):.2%}"] if done else []


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"

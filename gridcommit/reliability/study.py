"""An adequacy study: its draws as tasks, and their totals.

The draws are cut into pieces by the case alone, and the pieces are added up in order. So no number depends on the
workers, the batches or a resumption.
"""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case
from gridcommit.case.active import active
from gridcommit.case.draws import OFFSET, SAMPLE, SEED
from gridcommit.case.outage_chains import expected_outages
from gridcommit.context import Arrays, Batch, Context, kernel
from gridcommit.reliability import simulation as draw
from gridcommit.reliability.report import Adequacy, MonthRisk, MonthZoneRisk, WorstDraw, ZoneRisk
from gridcommit.reliability.system import Model, model_of
from gridcommit.results.result import Changes
from gridcommit.stop import Stop

WORST = 10
AROUND_H = 24.0
"""How far a worst draw's `around` reaches on each side of its peak."""
PIECE_MS = 10.0
# Rough costs, by which a piece gets its draws.
OUTAGE_MS, PLACE_PERIOD_MS = 3e-5, 3e-6
# Rounds grow until they take this long, and longer for each slot, whose task must be sent. A stop waits for a round.
ROUND_S, ROUND_S_A_SLOT = 1.0, 0.01
FIRST_ROUND_PIECES = 8
MOST_ROUND_BYTES = 100_000_000
"""Of answers, which the coordinator holds at once."""


@dataclass(frozen=True)
class Totals:
    """Of the first `pieces`."""

    pieces: int
    cells: Floats
    """The sums of the draws' cells, and of their squares."""
    events: Floats
    """The sum, the sum of squares, and the number of draws that have any."""
    worst: Floats
    """The rows of the worst draws."""

    def plus(self, more: Arrays) -> "Totals":
        return Totals(
            pieces=self.pieces + len(more["cells"]),
            cells=np.concatenate([self.cells[None], more["cells"]]).cumsum(axis=0)[-1],
            events=self.events + more["events"].sum(axis=0),  # Whole numbers, which add up exactly in any order.
            worst=_worst(np.concatenate([self.worst, *more["worst"]])),
        )


def draws_a_piece(model: Model) -> int:
    places = model.system.intact_mw.size if len(model.system.intact_mw) > 1 else 0
    draw_ms = OUTAGE_MS * (expected_outages(model.chains) + len(model.chains.key) + 10) + PLACE_PERIOD_MS * places
    return math.ceil(PIECE_MS / draw_ms)


def next_round_pieces(a_slot: int, slots: int, took_s: float, totals: Totals) -> int:
    """For each slot."""
    wanted = a_slot * min((ROUND_S + ROUND_S_A_SLOT * slots) / max(took_s, 1e-6), 8)
    return math.ceil(min(wanted, MOST_ROUND_BYTES / (slots * (totals.cells.nbytes + totals.worst.nbytes))))


@kernel("periods", piece_ms=PIECE_MS)
def simulate_pieces(case: Case, batch: Batch) -> Arrays:
    model = case.derived(model_of)
    seed, samples, size = (int(batch.shared[name]) for name in ("seed", "samples", "size"))
    answers = []
    for piece in batch.pieces.tolist():
        batch.clock.seconds_left()
        rows, cells = draw.simulate(model, seed, piece * size + 1, min(size, samples - piece * size))
        events = rows[:, draw.EVENTS]
        answers.append((cells, [events.sum(), (events**2).sum(), np.count_nonzero(events)], _worst(rows)))
    return dict(zip(("cells", "events", "worst"), map(np.array, zip(*answers, strict=True)), strict=True))


def assess(case: Case, samples: int, seed: int, context: Context, changes: Changes | None = None) -> Adequacy:
    """For a valid case, made from its file by these changes. A stop ends it with the draws so far."""
    working = active(case)
    model = working.derived(model_of)
    size = draws_a_piece(model)
    pieces = math.ceil(samples / size)
    totals = Totals(0, draw.simulate(model, seed, 1, 0)[1], np.zeros(3), np.zeros((0, draw.COLUMNS)))
    if context.checkpoint:
        totals = Totals(**context.checkpoint)
    # The study's time limit is for schedules. A stop is seen here, between rounds.
    stop = context.clock.stop
    context.clock = replace(context.clock, deadline_s=math.inf, stop=Stop())
    a_slot = FIRST_ROUND_PIECES
    while totals.pieces < pieces and not (stop.asked and totals.pieces):
        began_s = time.monotonic()
        ids = np.arange(totals.pieces, min(totals.pieces + a_slot * context.slots(), pieces))
        totals = totals.plus(
            context.map(simulate_pieces, working, ids, {"seed": seed, "samples": samples, "size": size})
        )
        context.report(f"{min(totals.pieces * size, samples):,} of {samples:,} draws")
        context.on_checkpoint(vars(totals))
        a_slot = next_round_pieces(a_slot, context.slots(), time.monotonic() - began_s, totals)
    report = _report(working, model, totals, min(totals.pieces * size, samples), seed, changes)
    if report.samples < samples:
        report.notes.insert(0, f"It was stopped after {report.samples:,} of {samples:,} draws.")
    return report


def _worst(rows: Floats) -> Floats:
    """Always WORST rows: those of draws that are not short are zeros."""
    short = rows[rows[:, draw.UNSERVED_MWH] > 0]
    chosen = short[np.lexsort((short[:, draw.SAMPLE], -short[:, draw.UNSERVED_MWH]))[:WORST]]
    return np.concatenate([chosen, np.zeros((WORST - len(chosen), draw.COLUMNS))])


def _mean_and_error(total: float, squares: float, count: int) -> tuple[float, float | None]:
    mean = float(total) / count
    if count == 1:
        return mean, None
    spread = float(squares) - count * mean**2
    # Of draws that are all the same, only the rounding is left.
    return mean, math.sqrt(spread / (count - 1) / count) if spread > 1e-10 * squares else 0.0


def _report(case: Case, model: Model, totals: Totals, samples: int, seed: int, changes: Changes | None) -> Adequacy:
    def risk(month: int, zone: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, measure in (("lole_h", draw.HOURS), ("eue_mwh", draw.ENERGY)):
            total, squares = totals.cells[:, measure, month, zone]
            found[name], found[f"{name}_error"] = _mean_and_error(total, squares, samples)
        return found

    months, zones = list(enumerate(model.months)), list(enumerate(model.zones))
    events, events_error = _mean_and_error(totals.events[0], totals.events[1], samples)
    short = int(totals.events[2])
    notes = [*case.notes, *model.notes]
    if short < min(30, samples) and len(model.chains.key):
        count = f"Only {short} of the {samples:,} draws had" if short else "No draw had"
        notes.append(f"{count} a shortage, which is too few for the errors to be trusted. Take more samples.")
    return Adequacy(
        **risk(-1, -1),
        case_name=case.name,
        samples=samples,
        seed=seed,
        hours=math.fsum(case.time.lengths_h()),
        load_mwh=model.load_mwh,
        events=events,
        events_error=events_error,
        short_share=short / samples,
        by_month=[MonthRisk(month=month, **risk(row, -1)) for row, month in months],
        by_zone=[ZoneRisk(zone=zone, **risk(-1, column)) for column, zone in zones],
        by_month_and_zone=[
            MonthZoneRisk(month=month, zone=zone, **risk(row, column))
            for row, month in months
            for column, zone in zones
        ],
        worst=_worst_draws(case, model, totals.worst[: min(short, WORST)], seed, changes),
        notes=notes,
        changes=changes,
    )


def _worst_draws(case: Case, model: Model, rows: Floats, seed: int, changes: Changes | None) -> list[WorstDraw]:
    stamps, starts_h = case.time.timestamps(), model.chains.starts_h
    # Without dates, a start is the number of a period in the file.
    earlier = int(changes.start) - 1 if changes and changes.start and changes.start.strip().isdigit() else 0
    found = []
    for row in rows:
        peak = int(row[draw.PEAK_PERIOD])
        first = int(np.searchsorted(starts_h, starts_h[peak] - AROUND_H))
        end = int(np.searchsorted(starts_h, starts_h[peak] + AROUND_H))
        settings: dict[str, Any] = {SEED: seed, SAMPLE: int(row[draw.SAMPLE])}
        around = Changes(
            start=stamps[first].isoformat() if stamps else str(earlier + first + 1),
            hours=math.fsum(model.system.lengths_h[first:end]),
            settings=settings | {OFFSET: float(starts_h[first])},
        )
        found.append(
            WorstDraw(
                sample=settings[SAMPLE],
                unserved_mwh=row[draw.UNSERVED_MWH],
                short_h=row[draw.SHORT_H],
                peak_mw=row[draw.PEAK_MW],
                peak_period=peak + 1,
                peak_time=stamps[peak].isoformat() if stamps else None,
                settings=settings,
                around=around,
            )
        )
    return found

"""Every tuning number of the commitment methods. None of them decides whether a bound is true or a schedule valid.

Budgets are counts, never seconds, so that a result does not depend on the machine. A precision is a share of the gap.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple


class BundleParameters(NamedTuple):
    most_rounds: int = 100
    stall_rounds: int = 10
    checkpoint_every: int = 10
    precision: float = 0.25
    finest: float = 2e-5
    """The error at which the rounds end is at least this share of the cost, and at most `coarsest`."""
    coarsest: float = 3e-4
    screen_from: float = 0.02
    """Lines are screened once the error is below this share of the cost, every few rounds."""
    screen_every: int = 3
    idle_share: float = 0.05
    """A line row is dropped while it is this share of its rating from binding."""
    first_proximal: float = 1.5
    """At first, a shortfall of the whole load or a line's rating moves a multiplier by this many typical prices."""
    growth: float = 1.7
    """Of a row's proximal parameter, while its multiplier keeps its direction."""
    after_reversal: float = 0.9
    after_null_step: float = 0.55
    least_growth: float = 0.5
    least_line_growth: float = 0.02
    most_growth: float = 1e9
    shortfall_weight: float = 0.1
    """The share of the typical price at which what the combination still lacks counts as an error."""
    overshoot: float = 5.0
    """The factor on the proximal parameters of a combination that is to err the other way."""
    fewest_plans: int = 12
    """Kept for each block. Few units need many plans each to meet all the rows, and can afford them."""
    most_plans: int = 48
    room_entries: int = 500_000
    most_passes: int = 48
    passes_when_large: int = 24
    """Many units meet the rows more easily, and each pass is dearer."""
    passes_with_lines: int = 16
    """Each is then far dearer than a round of pricing."""


class FixingParameters(NamedTuple):
    most_steps: int = 4
    rounds_a_step: int = 2
    precision: float = 0.2
    suspect_rise: float = 0.2
    """A step that raises the value by this share of the gap is tried the other way too."""
    large_worth: float = 0.05
    """A unit is large if its output for one period is worth this share of the gap."""
    step_share: float = 0.5
    """The units of one step may together move each period's output by this share of the first one's size."""
    few_states: float = 2.0
    """With more fractional states a period, units are fixed in bulk."""
    bulk_share: float = 0.3
    """Of the fractional units, in one step."""
    bulk_rise: float = 0.25
    """The share of the gap that fixing in bulk may take."""
    most_bulk_steps: int = 12
    short_weight: float = 3.0
    """How much worse it counts too little capacity than too much."""


class MasterParameters(NamedTuple):
    first_box: float = 0.3
    box_growth: float = 4.0
    most_rounds: int = 40
    most_fixed_rounds: int = 4
    """With states fixed there may be no way to keep the rows, and proving that is not worth the rounds."""


class QuickDiveParameters(NamedTuple):
    loose_precision: float = 0.7
    """Where the plans leave out a rule, the master cannot reach the bound, and a large one is slow to find that out."""
    precision: float = 0.3
    cheap_states: int = 2
    """Besides the combination's own, these many states a period are open: the cheapest to flip per MW."""
    small_starts: int = 5
    """And these many that are cheapest to turn on at all."""
    room: float = 0.6
    """Running units have room up and down for this share of the largest open unit."""


class WideDiveParameters(NamedTuple):
    precision: float = 0.03
    near: float = 0.03
    """The core holds the states and segments that are within this share of the typical price of changing."""
    open_states: int = 12
    """A small system needs more choice than that: one unit in six, up to this many a period."""
    longest_by_counts_h: float = 72.0
    """The cost of that grows with the square of the horizon."""


class RoundingParameters(NamedTuple):
    nearly_on: float = 0.9
    leading_share: float = 0.7
    """Only states within this share of the highest are rounded."""
    apart_h: float = 6.0
    """States this far apart barely affect each other, so they are rounded in the same step."""
    suspect_rise: float = 2e-3
    """A step that costs this share of the objective has probably broken a limit, and is tried the other way."""
    suspect_rise_on_grid: float = 1.5e-4
    """Behind a line the other way is far more often the better."""
    faint: float = 0.25
    faint_rise: float = 0.05
    """For a state that is only faintly on, this share of the gap is enough."""
    off_weight: float = 4.0
    """Where a unit cannot have all the wanted states, how much worse a lost on is than a lost off."""
    counted_share: float = 0.3
    """Of the largest unit's size, down to which a dive rounds counts of units."""
    slight_rise: float = 0.3
    """A count is not tried the other way if it costs less than this share of what the gap allows for a period."""
    last_resorts: int = 6


class LnsParameters(NamedTuple):
    precision: float = 0.15
    widest_gap: float = 0.005
    """While more than the gap is open, the precision is a share of half of that, up to this."""
    near: float = 0.003
    """The segments within this share of the typical price are free."""
    room: float = 0.5
    span_spread: float = 0.02
    """An interval may use more or less of a limit over a span, at a price this far either side of its multiplier."""
    solves_a_node: int = 6
    """Our own tree has no cuts, and takes this many LPs for each node that HiGHS is allowed."""
    most_passes: int = 6
    worthwhile: float = 0.2
    """A pass is repeated while it closes this share of what is still needed."""
    passes_to_find_one: int = 3
    """If this many find no schedule within the limits, it is time to ask whether there is one."""
    repair_share: float = 0.3
    """On a grid, this share of the freed states are those that would gain most at the schedule's own prices."""
    focus: float = 0.85
    """A pass keeps to the few intervals that hold this share of the waste, if that waste is all that has to go."""
    kept_gain: float = 0.7
    """Changes that together keep less than this share of their gains are tried one by one."""


class TreeParameters(NamedTuple):
    counted_share: float = 0.02
    """Units are counted down to this share of the largest one's size."""
    state_weight: float = 0.15
    """One unit's state weighs this share of a count of such units."""
    reach: float = 0.005
    """Branching seldom raises the bound by more than this share, so while more is missing it waits."""
    longest_h: float = 72.0
    """One tree must search every combination of the days' choices, and each of its LPs holds every open state."""
    most_states: int = 4000
    solves_a_round: int = 40
    round_share: float = 0.3
    """Of all LPs so far, if that is more."""
    precision: float = 0.2
    """For a relaxation that costs a schedule too low."""


class TimeDecompositionParameters(NamedTuple):
    precision: float = 0.3
    ample: float = 2.0
    """An interval stops once it has raised the bound by this many times its share of what the gap needs."""


class RecombinationParameters(NamedTuple):
    precision: float = 0.1
    seam_h: float = 2.0
    """The counts this near a cut were chosen against its prices, and are not trusted."""
    most_solves: int = 100


class MilpParameters(NamedTuple):
    markets_from: int = 5000
    """From this many buses times periods, the periods' markets find the lines of a plain dispatch first."""
    few_states: int = 400
    """With fewer open, the MILP is no slower than an LNS pass; and with twice as many, than several."""
    counted_share: float = 0.1
    short_search_nodes: int = 300
    most_refinements: int = 15
    """Of the tangents to quadratic curves."""


class ChoiceParameters(NamedTuple):
    precision: float = 0.02
    """The share of the gap that a MILP's may cost beyond the best."""
    worth_a_milp: float = 0.15
    """A dive's are kept if they add less than this share of the gap."""
    most_for_milp: int = 300
    """With more of them open, whatever a dive finds is kept."""
    most_nodes: int = 2000
    most_steps: int = 30
    share_a_step: float = 0.3
    """Of those in conflict in a period, rounded up."""
    suspect_rise: float = 0.1
    """A choice that takes this share of a period's part of the gap is tried the other way."""
    reopening_rise: float = 1.0
    """Where they take this share of the gap, a dive tries again with its states open."""


class DispatchParameters(NamedTuple):
    nearly_proven: float = 1.2
    """Within this many times the gap, a dispatch over the units' whole ranges may gain the rest."""
    fewest_to_sift: int = 10_000
    """With fewer segments running, the whole LP is as quick."""
    sifting_rounds: int = 8
    sifting_near: float = 1e-3
    sifting_room: float = 1.0
    last_resort_near: float = 0.02
    """The last resort frees the segments within this share of the typical price."""
    zoom: int = 5
    """Each pass puts this many chords on either side of a curved unit's output, across one of the pass before."""
    most_zooms: int = 12
    most_period_tasks: int = 400
    """Cutting a period out of the model takes time in proportion to the horizon, so a long one is faster in one LP."""


class LineParameters(NamedTuple):
    new_rows_a_period: int = 10
    """Relieving the worst overloads relieves most of the others, and every row slows every later solve."""
    most_screenings: int = 30
    """Of one period's market."""
    congested_rows: float = 1.0
    """A grid is congested from this many rows a period."""
    thin_from: int = 3
    """From this many rows in a period, a terminal's power is one column of its own."""
    many_rows: int = 1500
    """With more, a long LP starts from the bases of its days."""


class IntervalDiveParameters(NamedTuple):
    from_h: float = 60.0
    from_entries: float = 400.0
    """A longer horizon is taken in intervals if a period's line rows, times the units, are at least this many."""
    interval_h: float = 24.0
    margin_h: float = 3.0
    """An interval looks this far past both its ends."""
    bundle_error: float = 0.12
    """The intervals take over from the bundle method at an error of this share of the gap."""
    precision: float = 0.3
    master_rounds: int = 5
    first_box: float = 3.0
    box_growth: float = 6.0
    near: float = 0.05
    room: float = 1.0
    open_states: int = 8
    """A period, besides the combination's own, and as many again in each further round of the master."""


class CutParameters(NamedTuple):
    seek_from: float = 0.01
    """Cuts are sought once the bundle's error is below this share of the cost."""
    rounds: int = 1
    """In an LP."""
    new_a_period: int = 5
    binding_share: float = 0.05
    """A line gives cuts while it is within this share of its rating."""
    least_share: float = 0.02
    """A cut must be broken by this share of its divisor, and by `least_mw`."""
    least_mw: float = 0.05


class AugmentedParameters(NamedTuple):
    penalty_give: float = 0.5
    """The penalty, times all the units' give."""
    pull_pieces: int = 32
    """The pull is quadratic; each unit's range is cut into about this many pieces to follow it."""
    state_pull: float = 0.1
    """In typical prices on a unit's capacity: what it gains by the state that its period wants."""
    uplift_step: float = 0.13
    """On the same scale: what each refusal to start adds to the pay for running, for good."""
    other_step: float = 0.4
    """Rows outside the markets take this share of the step that would close their shortfall at once, and a jump."""
    jump: float = 0.03
    """In typical prices: the least move of a multiplier whose row the commitment cannot meet."""
    jump_growth: float = 1.5
    """While it keeps its direction."""
    store_damping: float = 0.3
    """A store's LP jumps between extremes, so it moves only this share of the way each round."""
    searching_rounds: int = 40
    """After these no more units are let go, so that the plans settle."""
    repair_gap: float = 0.1
    """If the rounds have no schedule within this gap by then, or at their end, an LP makes one."""
    try_every: int = 3
    """A dispatch can use stores and reserves in ways that the markets miss, so now and then any commitment is tried."""
    most_price_trials: int = 12


class Parameters(NamedTuple):
    skip: tuple[str, ...] = ()
    """Steps that are left out, by name."""
    small_units: int = 300
    """Up to this many, single large units matter and counting them pays."""
    ramp_margin_h: float = 3.0
    """A unit that may start or stop needs its whole range for this long either side, to ramp."""
    calm_h: float = 3.0
    """Switching this far from a cut between intervals counts about a third as much as at the cut."""
    violation_gap: float = 1e-3
    """How closely the least violation of an infeasible case is sought."""
    most_diagnosed_states: int = 10_000
    """On a grid with more unit-periods, too little capacity is named with no relaxed schedule."""
    checkpoint_every_s: float = 5.0
    """It changes no result."""
    bundle: BundleParameters = BundleParameters()
    fixing: FixingParameters = FixingParameters()
    master: MasterParameters = MasterParameters()
    quick_dive: QuickDiveParameters = QuickDiveParameters()
    wide_dive: WideDiveParameters = WideDiveParameters()
    rounding: RoundingParameters = RoundingParameters()
    lns: LnsParameters = LnsParameters()
    tree: TreeParameters = TreeParameters()
    time_decomposition: TimeDecompositionParameters = TimeDecompositionParameters()
    recombination: RecombinationParameters = RecombinationParameters()
    milp: MilpParameters = MilpParameters()
    choices: ChoiceParameters = ChoiceParameters()
    dispatch: DispatchParameters = DispatchParameters()
    lines: LineParameters = LineParameters()
    interval_dive: IntervalDiveParameters = IntervalDiveParameters()
    cuts: CutParameters = CutParameters()
    augmented: AugmentedParameters = AugmentedParameters()

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Parameters":
        """From nested mappings. What they leave out has its default."""
        values: dict[str, Any] = {
            name: type(cls._field_defaults[name])(**value) if isinstance(value, Mapping) else value
            for name, value in given.items()
        }
        return cls(**values)

    def as_mapping(self) -> dict[str, Any]:
        """For `of`, in another process."""
        return {name: own._asdict() if hasattr(own, "_asdict") else own for name, own in self._asdict().items()}

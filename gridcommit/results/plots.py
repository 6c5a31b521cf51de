"""A result's charts as plotly figures."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from html import escape
from typing import Any, TypeVar

import numpy as np
import plotly.graph_objects as go

from gridcommit.arrays import Floats
from gridcommit.case.validate.faults import shown, suggestion
from gridcommit.errors import InputError, Problem
from gridcommit.results import reasons
from gridcommit.results.result import Result
from gridcommit.results.totals import time_of
from gridcommit.results.wording import plain

T = TypeVar("T")
Names = str | Iterable[str] | None

MOST_SERIES = 8
MOST_UNITS = 60
INK, ALARM = "#16212e", "#c22f2f"
SERIES = ["#1463b8", "#d9822b", "#1d8a63", "#8a56c2", "#c94f7c", "#1f9fb5", "#8c6d46", "#7d8f1f"]
OTHERS = ["#5b7db1", "#a8843f", "#b06f8e", "#4f9488", "#8f8a5a", "#7668a8", "#c08466", "#6c9bb8"]
# As in the report, from the bottom of the stack to its top.
FUELS = {
    "nuclear|uranium": "#8a6bc1",
    "lignite": "#7a5c45",
    "coal": "#4f5661",
    "geotherm": "#b5654a",
    "bio|wood|waste": "#7f9f3f",
    "gas|^l?ng$": "#e58a3c",
    "oil|diesel|distillate": "#b8464b",
    "^thermal$": "#d2793f",
    "import": "#94a3b3",
    "storage|battery|pump": "#d066a8",
    "hydro(?!gen)|water|river": "#3583cf",
    "wind": "#45b5a5",
    "solar|pv|csp": "#f2c53d",
    "^profiled$|renewable": "#62b36f",
}
# By whether the unit is on, and why.
STATES = {
    (0, reasons.PRICE): ("off", "#f1f4f7"),
    (1, reasons.PRICE): ("on", "#7fb0de"),
    (1, reasons.MUST_RUN): ("on: must-run", "#1b3f66"),
    (1, reasons.MIN_UP): ("on: minimum up time", "#8a56c2"),
    (1, reasons.RESERVE): ("on: reserve", "#1d8a63"),
    (1, reasons.CONGESTION): ("on: congestion", "#d9822b"),
    (0, reasons.CONGESTION): ("off: congestion", "#f6dcc0"),
    (0, reasons.MIN_DOWN): ("off: minimum down time", "#ddcdf0"),
    (0, reasons.MAINTENANCE): ("maintenance", "#858f9b"),
    (0, reasons.OUT_OF_SERVICE): ("out of service", "#c5cbd2"),
    (0, reasons.FAULT): ("fault", ALARM),
}


class Plots:
    """Each method gives a new figure. Where there are many buses, lines or units, it draws those that stand out."""

    def __init__(self, result: Result) -> None:
        self._result = result
        _needed(result.units, "schedule")
        time = time_of(result)
        self._hours = np.array(time.lengths_h())
        self._edges: list[Any] = np.append(0.0, np.cumsum(self._hours)).tolist()
        self._axis = "Hours from the start"
        if stamps := time.timestamps():
            # Plotly knows no time zones, so a change of clocks would fold the axis.
            first = stamps[0]
            self._edges = [first.replace(tzinfo=None) + timedelta(seconds=round(3600 * h)) for h in self._edges]
            self._axis = f"Time at UTC{first:%z}" if len({at.utcoffset() for at in stamps}) > 1 else ""

    def __repr__(self) -> str:
        return f"<Plots: {', '.join(f'{name}()' for name in vars(Plots) if not name.startswith('_'))}>"

    def generation(self) -> go.Figure:
        """Output by fuel, stacked, under the load. Charging lies below zero."""
        result, figure = self._result, self._figure("Generation", "MW")
        by_fuel: dict[str, Floats] = {}
        charging_mw = np.zeros(len(self._hours))
        for name, plan in result.units.items():
            fuel = result.accounts[name].fuel if name in result.accounts else "generation"
            by_fuel[fuel] = by_fuel.get(fuel, 0.0) + np.maximum(plan.power, 0.0)
            charging_mw += np.minimum(plan.power, 0.0)
        unserved_mw = np.maximum([self._hours * 0, *result.shed.values(), *result.imbalance.values()], 0.0).sum(axis=0)
        areas = [(fuel, by_fuel[fuel], colour, "up") for fuel, colour in _fuel_colours(by_fuel).items()]
        areas += [("unserved", unserved_mw, ALARM, "up"), ("charging", charging_mw, "#e3a3cb", "down")]
        for name, mw, colour, stack in areas:
            if np.abs(mw).max() > 1e-6:
                self._steps(figure, name, mw, stackgroup=stack, fillcolor=colour, line={"width": 0, "color": colour})
        if result.demand:
            self._steps(figure, "load", np.sum([result.demand, *result.served.values()], axis=0), line={"color": INK})
        return figure

    def prices(self, buses: Names = None) -> go.Figure:
        """At these buses; by default the mean that load pays, with the cheapest and the dearest bus."""
        prices = _needed(self._result.prices, "prices")
        figure = self._figure("Prices", "$/MWh")
        ranked = sorted(prices, key=lambda bus: np.dot(prices[bus], self._hours))
        differ = np.ptp(list(prices.values()), axis=0).max() > 1e-6
        usual = [ranked[-1], ranked[0]] if differ else [] if self._result.mean_prices else ranked[:1]
        for bus in _chosen(buses, prices, "bus", usual):
            self._steps(figure, f"bus {bus}", prices[bus])
        if buses is None and self._result.mean_prices:
            line = {"color": INK, "width": 1 if differ else 2}
            self._steps(figure, "mean, by load", self._result.mean_prices, line=line)
        return figure

    def commitment(self, units: Names = None) -> go.Figure:
        """When each thermal unit is on, and why. By default those that switch most."""
        result = self._result
        kinds = {name: account.kind for name, account in result.accounts.items()}
        on = {name: plan.on for name, plan in result.units.items() if plan.on and kinds.get(name) in ("thermal", None)}
        restless = set(sorted(_needed(on, "thermal units"), key=lambda name: -_switches(on[name]))[:MOST_UNITS])
        names = _chosen(units, on, "unit", sorted((n for n in on if n in restless), key=lambda name: -sum(on[name])))
        place = {state: code for code, state in enumerate(STATES)}
        letters = {name: result.reasons.get(name, "").ljust(len(on[name]), reasons.PRICE) for name in names}
        codes = [[place.get(state, state[0]) for state in zip(on[n], letters[n], strict=False)] for n in names]
        looks = list(STATES.values())
        part = f": the {len(names)} of {len(on):,} units that switch most" if not units and len(on) > MOST_UNITS else ""
        figure = self._figure(f"Commitment{part}", "")
        figure.add_heatmap(
            x=self._edges,
            y=[_label(name) for name in names],
            z=codes,
            text=[[looks[code][0] for code in row] for row in codes],
            hovertemplate="%{y}, %{x}: %{text}<extra></extra>",
            zmin=-0.5,
            zmax=len(looks) - 0.5,
            colorscale=[((code + end) / len(looks), look[1]) for code, look in enumerate(looks) for end in (0, 1)],
            showscale=False,
            ygap=1,
        )
        for name, colour in (looks[code] for code in np.unique(codes)):
            marker = {"color": colour, "symbol": "square", "size": 12}
            figure.add_scatter(x=[None], y=[None], mode="markers", name=name, marker=marker)
        figure.update_layout(height=max(320, 160 + 18 * len(names)), hovermode="closest")
        return figure.update_yaxes(type="category", autorange="reversed", showgrid=False, dtick=1)

    def power(self, units: Names = None) -> go.Figure:
        """The output of these units, or of those that give most."""
        return self._lines("Output", "MW", {n: plan.power for n, plan in self._result.units.items()}, units, "unit")

    def storage(self, stores: Names = None) -> go.Figure:
        """What each store holds at the end of each period."""
        levels = {name: plan.level for name, plan in self._result.units.items() if plan.level}
        figure = self._figure("Stored energy", "MWh")
        for name in _chosen(stores, _needed(levels, "storage"), "store", _largest(levels)):
            figure.add_scatter(x=self._edges[1:], y=levels[name], name=_label(name))
        return figure

    def flows(self, lines: Names = None) -> go.Figure:
        """On these lines, or on those that bind most and then those that carry most."""
        flows, prices = self._result.flows, self._result.line_prices
        usual = list(dict.fromkeys([*_largest(prices), *_largest(flows)]))[:MOST_SERIES]
        return self._lines("Flows", "MW", flows, usual if lines is None else lines, "line")

    def reserves(self, products: Names = None) -> go.Figure:
        """The reserve held, with each requirement dotted."""
        bands = {name: band for name, band in self._result.bands.items() if band.kind.endswith("reserve")}
        held = {name: band.mw for name, band in bands.items()}
        figure = self._figure("Reserves", "MW")
        for place, name in enumerate(_chosen(products, _needed(held, "reserves"), "reserve", _largest(held))):
            line = {"color": SERIES[place % len(SERIES)]}
            self._steps(figure, name, held[name], line=line)
            needed_mw = np.broadcast_to(bands[name].min_mw or 0.0, len(self._hours))
            self._steps(figure, f"{name} required", needed_mw, line=line | {"dash": "dot"})
        return figure.update_yaxes(rangemode="tozero")

    def emissions(self, pollutants: Names = None) -> go.Figure:
        rates = {name: tonnes / self._hours for name, tonnes in self._result.emissions_by_period.items()}
        return self._lines("Emissions", "t/h", rates, pollutants, "pollutant")

    def price_duration(self) -> go.Figure:
        """The mean price, from the dearest hour to the cheapest."""
        prices = np.array(_needed(self._result.mean_prices, "prices"))
        order = np.argsort(-prices, kind="stable")
        hours = np.append(0.0, np.cumsum(self._hours[order]))
        figure = self._figure("Price duration", "$/MWh")
        figure.add_scatter(x=hours, y=prices[[*order, order[-1]]], mode="lines", line_shape="hv", name="mean, by load")
        return figure.update_xaxes(title="Hours at or above", range=[0, hours[-1]])

    def costs(self) -> go.Figure:
        """The parts of the total cost."""
        costs = _needed(self._result.costs, "costs")
        parts = sorted(costs, key=lambda part: costs[part])
        figure = self._figure("Cost by part", "")
        figure.add_bar(x=[costs[part] for part in parts], y=[_label(part) for part in parts], orientation="h")
        figure.update_layout(showlegend=False, hovermode="closest")
        return figure.update_xaxes(title="$", range=None)

    def _figure(self, title: str, unit: str) -> go.Figure:
        layout = {
            "template": "plotly_white",
            "title": title,
            "colorway": SERIES,
            "hovermode": "x unified",
            "showlegend": True,
            "margin": {"t": 60, "b": 50},
            "xaxis": {"title": self._axis, "range": [self._edges[0], self._edges[-1]]},
            "yaxis": {"title": unit},
        }
        return go.Figure(layout=layout)

    def _steps(self, figure: go.Figure, name: str, values: Sequence[float] | Floats, **look: Any) -> None:
        """A value holds through its period."""
        held = np.append(values, values[-1])
        figure.add_scatter(x=self._edges, y=held, name=_label(name), mode="lines", line_shape="hv", **look)

    def _lines(self, title: str, unit: str, series: Mapping[str, Any], names: Names, noun: str) -> go.Figure:
        figure = self._figure(title, unit)
        for name in _chosen(names, _needed(series, title.lower()), noun, _largest(series)):
            self._steps(figure, name, series[name])
        return figure


def _needed(value: T, what: str) -> T:
    if not value:
        raise InputError(
            Problem(message=f"the result has no {what} to draw", remedy="`print(result)` says what it has.")
        )
    return value


def _chosen(names: Names, known: Mapping[str, Any], noun: str, usual: list[str]) -> list[str]:
    chosen = usual if names is None else [names] if isinstance(names, str) else list(map(str, names))
    for name in chosen:
        if name not in known:
            message = f"the result has no such {noun} to draw: {shown(name)}"
            raise InputError(Problem(message=message, remedy=suggestion(name, known)))
    return chosen


def _largest(series: Mapping[str, Any]) -> list[str]:
    return sorted(series, key=lambda name: -np.abs(series[name]).sum())[:MOST_SERIES]


def _switches(on: list[int]) -> int:
    return int(np.count_nonzero(np.diff(on)))


def _label(name: str) -> str:
    """Plotly reads tags, templates and mathematics in a label."""
    return escape(plain(name), quote=False).replace("%{", "&#37;{").replace("$", "&#36;")


def _fuel_colours(fuels: Iterable[str]) -> dict[str, str]:
    """In the order of the stack. One that is not known, or is the second of its kind, takes a spare colour."""
    kinds = {fuel: next((k for k, name in enumerate(FUELS) if re.search(name, fuel.lower())), -1) for fuel in fuels}
    colours: dict[str, str] = {}
    for fuel in sorted(kinds, key=lambda fuel: (kinds[fuel], fuel)):
        own = list(FUELS.values())[kinds[fuel]]
        colours[fuel] = OTHERS[len(colours) % len(OTHERS)] if kinds[fuel] < 0 or own in colours.values() else own
    return colours

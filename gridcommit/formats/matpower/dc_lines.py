"""MATPOWER's DC lines, whose loss and cost are functions of the flow that leaves the from bus, whichever its sign."""

from typing import Any

from gridcommit.formats.source import Source

COLUMNS = {"min_mw": "Pmin", "max_mw": "Pmax", "from_bus": "fbus", "to_bus": "tbus", "loss_share": "loss1"}


def link_fields(row: dict[str, float], curve: dict[str, Any]) -> dict[str, Any]:
    """A negative limit is on the to end. A flow backwards has a negative loss and cost, as in MATPOWER."""
    kept = 1 - row["loss1"] if row["loss1"] < 1 else 1.0
    least_mw, most_mw = (mw if mw >= 0 else (mw + row["loss0"]) / kept for mw in (row["Pmin"], row["Pmax"]))
    toll = curve.get("linear", 0.0)
    fields = {"min_mw": least_mw, "max_mw": most_mw, "loss_share": row["loss1"], "toll_per_mwh": toll}
    if least_mw < 0:
        fields |= {"reverse_loss_share": 1 - 1 / kept, "reverse_toll_per_mwh": 0 - toll}
    return fields


def add_constant_loss(data: dict[str, Any], link: dict[str, Any], mw: float, source: Source, *, as_shunt: bool) -> None:
    """A study takes the file's loads for shares of its own, so there the loss is a shunt."""
    if not as_shunt:
        source.add(data, "loads", {"name": f"{link['name']} loss", "bus": link["to_bus"], "mw": mw}, "dcline", {})
        return
    for bus in data["network"].get("buses", ()):
        bus["shunt_mw"] += mw * (bus["name"] == link["to_bus"])


def add_cost_curve(data: dict[str, Any], link: dict[str, Any], curve: dict[str, Any], source: Source) -> None:
    """What a toll cannot state is the curve of a unit that follows the flow. Another takes its output back."""
    name = link["name"]
    at = {"bus": link["from_bus"], "fuel": "DC line", "rated_mw": 0, "min_mvar": 0, "max_mvar": 0}
    unit = {"name": f"{name} cost", **at, "max_mw": 0, "must_run": True, "cost_per_h": curve, "reserves": []}
    if curve.get("quadratic") or curve.get("mw"):
        unit |= {"min_mw": link["min_mw"], "max_mw": link["max_mw"]}
        offset = {"name": f"{name} offset", **at, "min_mw": -link["max_mw"], "max_mw": -link["min_mw"]}
        source.add(data, "profiled_units", offset, "dclinecost", {})
        for follower, sign in (f"{name} cost", -1), (f"{name} offset", 1):
            tie = {"name": follower, "output": {follower: sign}, "flows": {name: 1}, "min": 0, "max": 0}
            source.add(data, "period_limits", tie, "dclinecost", {})
    source.add(data, "thermal_units", unit, "dclinecost", {})
    source.note("A unit that gives no net power bears the cost that is no toll, for these DC lines", name)

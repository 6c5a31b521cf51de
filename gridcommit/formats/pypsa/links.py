"""Links and processes. One that only carries power is a DC link; any other is a unit at each port, tied by limits."""

import re

import numpy as np

from gridcommit.formats.drafts import Values, varies
from gridcommit.formats.pypsa.components import Component
from gridcommit.formats.pypsa.study import Study
from gridcommit.formats.pypsa.units import KEYS, add_unit, is_thermal, power_range

LINK = KEYS | {"from_bus": "bus0", "to_bus": "bus1", "loss_share": "efficiency", "toll_per_mwh": "marginal_cost"}
Port = tuple[str, Values]
"""A bus, and what it gets for each MW of `p`."""


def add_links(study: Study) -> None:
    for link in (*study.sized["links"], *study.sized["processes"]):
        for key in link.table.columns:
            if re.fullmatch(r"delay\d*", key) and link.number(key):
                link.refuse(key, "is not 0, and a delay cannot be honoured", "Make it 0.")
        ports = _ports(link)
        if _only_carries(link, ports):
            _add_dc_link(study, link, ports)
        else:
            _add_converter(study, link, ports)


def _ports(link: Component) -> list[Port]:
    further = sorted(
        key[3:] for key in link.table.columns if re.fullmatch(r"bus([2-9]|[1-9]\d+)", key) and link.text(key)
    )
    if link.table.kind == "processes":
        rates = [link.amounts("rate0", -1), *(link.amounts(f"rate{port}", 1) for port in ("1", *further))]
    else:
        rates = [np.asarray(-1.0), *(link.amounts(f"efficiency{port}", 1) for port in ("", *further))]
    return [(link.text(f"bus{port}"), rate) for port, rate in zip(("0", "1", *further), rates, strict=True)]


def _only_carries(link: Component, ports: list[Port]) -> bool:
    (sender, taken), (receiver, given), *further = ports
    is_plain = not (further or is_thermal(link) or link.flag("maintainable")) and sender != receiver
    return bool(is_plain and (taken == -1).all() and not varies(given) and given.min() > 0)


def _add_dc_link(study: Study, link: Component, ports: list[Port]) -> None:
    """PyPSA's efficiency and cost are linear in the flow, so a flow backwards gains and is paid."""
    (least_mw, most_mw), efficiency = power_range(study, link), float(ports[1][1].flat[0])
    cost_per_mwh = study.cost(link, "marginal_cost")
    record = {
        "from_bus": ports[0][0],
        "to_bus": ports[1][0],
        "min_mw": least_mw,
        "max_mw": most_mw,
        "loss_share": 1 - efficiency,
        "toll_per_mwh": cost_per_mwh,
    }
    if least_mw.min() < 0:
        record |= {"reverse_loss_share": 1 - 1 / efficiency, "reverse_toll_per_mwh": 0 - cost_per_mwh}
    study.add("network.dc_links", link, record, LINK)


def _add_converter(study: Study, link: Component, ports: list[Port]) -> None:
    """Its name, cost and rules go to the first port whose rate is steady, and positive if a thermal unit needs that."""
    fits = [not varies(rate) and (rate.min() > 0 if is_thermal(link) else bool(rate.all())) for _, rate in ports]
    if not any(fits):
        message = "has no port with a steady, positive efficiency, at which its commitment and ramps could be honoured"
        link.refuse("", message, "Give it one efficiency for all snapshots.")
        return
    bus, rate = ports.pop(fits.index(True))
    scale = float(rate.flat[0])
    name = add_unit(study, link, bus, scale, {})
    reach = max(np.abs(side).max() for side in power_range(study, link))
    for bus, rate in ports:
        # Wider than it can ever be, so that its own bounds take no part of a price.
        room_mw = 2 * reach * np.abs(rate).max()
        record = {"name": f"{name} at {bus}", "bus": bus, "fuel": link.text("carrier") or None, "rated_mw": 0}
        port = study.add("profiled_units", link, record | {"min_mw": -room_mw, "max_mw": room_mw}, {})
        if not varies(rate):
            study.draft.add_bounds(port, {"output": {port: 1.0, name: -rate.flat[0] / scale}}, 0.0, 0.0)
            continue
        for period, one in enumerate(rate.tolist(), 1):
            limit = {"name": f"{port} in period {period}", "first_period": period, "last_period": period}
            study.draft.add("span_limits", limit | {"output": {port: 1.0, name: -one / scale}, "min": 0, "max": 0})
    study.source.note("These links became a unit at each of their buses, with limits that tie the outputs", name)

"""DC links, and a power flow by angles for each period, intact and after each contingency."""

import math

from tests.studies.reference.system import BIG_MW, at


def add_network(system):
    m, network = system.m, system.case.network
    if network is None:
        for t in system.periods:
            m.equal(system.injection["system", t], 0)
        return
    for link in network.dc_links:
        system.flows[link.name] = [link_flow(system, link, t) for t in system.periods]
    for t, h in enumerate(system.hours):
        overloads = {branch.name: m.slack(at(branch.penalty_per_mwh, t), h) for branch in network.branches}
        closed = [branch for branch in network.branches if not at(branch.outage, t)]
        intact = power_flow(system, closed, {}, t)
        for branch in network.branches:
            system.flows.setdefault(branch.name, []).append(intact.get(branch.name, 0))
        for flows in intact, *after_contingencies(system, closed, t):
            for branch in (branch for branch in closed if branch.name in flows):
                rating = at((flows is not intact and branch.emergency_rating_mw) or branch.rating_mw, t)
                m.within(flows[branch.name], rating and -rating, rating, overloads[branch.name])
        for one in network.interfaces:
            system.band(one, t, sum(system.flows[line][t] * weight for line, weight in one.branches.items()))


def link_flow(system, link, t):
    m = system.m
    there, back = m.variable(), m.variable()
    if link.loss_share or link.reverse_loss_share:
        goes_there = m.binary()
        m.at_most(there, BIG_MW * goes_there)
        m.at_most(back, BIG_MW * (1 - goes_there))
    m.within(there - back, -at(link.max_mw, t) if link.min_mw is None else at(link.min_mw, t), at(link.max_mw, t))
    system.injection[link.from_bus, t] -= there - back
    system.injection[link.to_bus, t] += there * (1 - link.loss_share) - back * (1 / (1 - link.reverse_loss_share))
    m.cost += (there * at(link.toll_per_mwh, t) + back * at(link.reverse_toll_per_mwh, t)) * system.hours[t]
    return there - back


def after_contingencies(system, closed, t):
    """A loss of branches that would split an island is not studied."""
    network = system.case.network
    island = islands(network, closed)
    for contingency in network.outages():
        left = [branch for branch in closed if branch.name not in contingency.branches]
        change = made_up(system, contingency, island, t)
        if change and len(set(islands(network, left).values())) == len(set(island.values())):
            yield power_flow(system, left, change, t)


def made_up(system, contingency, island, t):
    """The change in each bus's injection, or None if a lost unit's island has nobody to make up its output."""
    case = system.case
    bus = {unit.name: unit.bus for unit in case.resources()}
    others = {u.name: max(at(u.max_mw, t) for t in system.periods) for u in case.thermal_units}
    weights = contingency.picked_up_by or others
    change = dict.fromkeys(island, 0)
    for lost in contingency.units:
        near = [n for n in weights if n in bus and n not in contingency.units and island[bus[n]] == island[bus[lost]]]
        if not (total := sum(weights[name] for name in near)):
            return None
        mw = system.plans[lost]["power"][t]
        change[bus[lost]] -= mw
        for name in near:
            change[bus[name]] += mw * (weights[name] / total)
    return change


def power_flow(system, branches, change, t):
    network, flows = system.case.network, {}
    angle = {bus.name: system.m.variable(-math.inf) for bus in network.buses}
    left = {bus.name: system.injection[bus.name, t] + change.get(bus.name, 0) - bus.shunt_mw for bus in network.buses}
    for b in branches:
        across = angle[b.from_bus] - angle[b.to_bus] - network.base_mva * math.radians(b.shift_deg)
        flow = flows[b.name] = across * (1 / (b.x_pu * b.tap))
        left[b.from_bus], left[b.to_bus] = left[b.from_bus] - flow, left[b.to_bus] + flow
    for mw in left.values():
        system.m.equal(mw, 0)
    return flows


def islands(network, branches):
    """A label by bus."""
    label = {bus.name: bus.name for bus in network.buses}
    for branch in branches:
        old, new = label[branch.from_bus], label[branch.to_bus]
        label = {bus: new if mark == old else mark for bus, mark in label.items()}
    return label

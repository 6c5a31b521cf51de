"""The demo utility, for a method that honours only the plain rules."""

from gridcommit.case.changes import apply_settings


def plain(case):
    """Without its combined cycle, its operating reserve and its tie's loss and toll."""
    fields = {"reserve_offers": {}, "reserves": None}
    units = tuple(unit.model_copy(update=fields) for unit in case.thermal_units if not unit.configurations)
    case = case.model_copy(update={"thermal_units": units, "reserves": case.reserves[:1]})
    return apply_settings(case, {"network.dc_links.*.loss_share": 0, "network.dc_links.*.toll_per_mwh": 0})

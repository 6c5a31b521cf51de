"""A window's part of a fuel contract."""

from gridcommit.case import FuelContract


def most_mmbtu(contract: FuelContract) -> float | None:
    sizes = [tranche.mmbtu for tranche in contract.tranches]
    return None if None in sizes else sum(size or 0.0 for size in sizes)


def part_of(contract: FuelContract, used_mmbtu: float, pace: float, most: float) -> FuelContract:
    """This share of what is left of each tranche and of the minimum take, in all no more than `most`."""
    tranches, below, given = [], 0.0, 0.0
    for tranche in contract.tranches[:-1]:
        size = tranche.mmbtu or 0.0
        left = min(max(below + size - used_mmbtu, 0.0), size)
        tranches.append(tranche.model_copy(update={"mmbtu": (own := max(min(pace * left, most - given), 0.0))}))
        below, given = below + size, given + own
    last = contract.tranches[-1]
    tranches.append(last if last.mmbtu is None else last.model_copy(update={"mmbtu": max(most - given, 0.0)}))
    least = max(min(pace * (contract.min_take_mmbtu - used_mmbtu), most), 0.0)
    return contract.model_copy(update={"tranches": tuple(tranches), "min_take_mmbtu": least})

"""The independent checker. It reads the case's records and the result, and shares no code with the methods."""

from gridcommit.case import Case
from gridcommit.results.checker.audit import Audit
from gridcommit.results.checker.balance import check_balance
from gridcommit.results.checker.bands import check_bands
from gridcommit.results.checker.claims import false_claims, undeclared
from gridcommit.results.checker.configurations import check_configurations
from gridcommit.results.checker.costs import cost_units
from gridcommit.results.checker.form import malformations
from gridcommit.results.checker.fuels import check_fuel_deals, check_second_fuels
from gridcommit.results.checker.loads import check_loads
from gridcommit.results.checker.outputs import check_idle_units, check_outputs
from gridcommit.results.checker.ramps import check_ramps
from gridcommit.results.checker.regulation import check_regulation, check_reserve_ramps
from gridcommit.results.checker.reserves import check_reserves
from gridcommit.results.checker.service import in_service
from gridcommit.results.checker.spans import check_spans
from gridcommit.results.checker.start_caps import check_run_caps, check_start_caps
from gridcommit.results.checker.states import check_states, read_states
from gridcommit.results.checker.storage import check_storage
from gridcommit.results.checker.sums import check_sums
from gridcommit.results.checker.verdict import Fault, Verdict
from gridcommit.results.result import Result
from gridcommit.results.wording import number, period_labels, plain, sentence

__all__ = ["Fault", "Verdict", "check"]


def check(case: Case, result: Result) -> Verdict:
    """Verify a result against every rule of a valid case. Whatever is wrong with it comes back as faults."""
    live = in_service(case)
    malformed = [
        Fault(limit="malformed result", where=where, message=plain(message))
        for where, message in malformations(case, live, result)
    ]
    if malformed:
        return Verdict(faults=malformed)

    audit = Audit(live, result)
    states = read_states(audit)
    check_configurations(audit, states)
    check_reserves(audit, states)
    check_regulation(audit, states)
    check_states(audit, states)
    check_start_caps(audit, states)
    check_outputs(audit, states)
    check_idle_units(audit, case)
    check_ramps(audit, states)
    check_reserve_ramps(audit, states)
    check_second_fuels(audit, states)
    cost_units(audit, states)
    check_storage(audit)
    check_loads(audit)
    check_balance(audit)
    check_bands(audit)
    check_spans(audit)
    check_fuel_deals(audit)
    check_sums(audit, states)
    check_run_caps(audit, states)

    hidden, admitted = undeclared(audit)
    labels = period_labels(case.time) if hidden else []
    faults = [
        Fault(
            limit=one.limit,
            where=one.where,
            period=one.period,
            amount=one.amount,
            message=(f"period {labels[one.period - 1]}: " if one.period else "")
            + sentence(one.limit, one.where, number(one.amount)),
        )
        for one in hidden
    ]
    cost = sum(audit.costs.values())
    return Verdict(
        faults=[*faults, *false_claims(audit, cost)], total_cost=cost, relaxed=admitted, notes=audit.notes, audit=audit
    )

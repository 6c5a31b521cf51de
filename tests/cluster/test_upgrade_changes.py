"""The first release kept the changes inside a stored case only with the job that made it."""

from sqlalchemy import select, update

from gridcommit.db import schema
from gridcommit.db.store import Store
from gridcommit.results.checker import check
from tests.cluster.test_upgrade import old, reflected  # noqa: F401


def test_they_reach_the_case_and_all_later_work_on_it(settings, old):  # noqa: F811
    jobs = reflected(old)["jobs"]
    with old.write() as connection:
        first = connection.scalar(select(jobs.c.id).order_by(jobs.c.serial))
        origin = {"settings": {"emission_cap.CO2": "450"}, "start": None, "hours": None}
        connection.execute(update(jobs).where(jobs.c.id == first).values(origin=origin))
    schema.migrate(settings)
    with Store(settings) as store:
        case_id, cap = store.jobs.get(first).case_id, "emission_cap.CO2 = 450"
        assert store.cases.get(case_id).changed == store.jobs.get(first).changed == [cap]
        (sweep,) = store.sweeps.page().items
        assert sweep.changed[0] == cap
        point = store.sweeps.table(sweep.id)[-1]
        result = store.jobs.result(point["job"])
        assert result.changed() == [cap, "load_scale = 1"]
        assert result.changes.settings == {"load_scale": 1}
        assert result.total_cost == point["total_cost"] and check(store.cases.load(case_id), result).ok

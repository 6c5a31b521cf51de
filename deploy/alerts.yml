# Prometheus rules. They expect the API's /metrics to be scraped as the job `gridcommit`, with a read-only token.
groups:
  - name: gridcommit
    rules:
      - alert: GridcommitSilent
        expr: absent(up{job="gridcommit"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No API server gives metrics. They are all down, or the database is away; /ready tells which.
      - alert: GridcommitDatabaseRefusesWrites
        expr: max(gridcommit_database_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The database answers but takes no write. It may be read-only or full; the API's log has the reason.
      - alert: GridcommitBrokerDown
        expr: max(gridcommit_broker_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The broker is away or refuses writes, so no job moves. The log of a waiting job has the reason.
      - alert: GridcommitJobsStalled
        expr: max by (state) (gridcommit_jobs_stalled) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} {{ $labels.state }} jobs stand still. See their logs, and `gridcommit workers`."
      - alert: GridcommitNoWorkers
        expr: max by (role) (gridcommit_workers) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "No process of the role {{ $labels.role }} is alive."
      - alert: GridcommitBacklogGrows
        expr: max(gridcommit_jobs{state="queued"}) > max(gridcommit_jobs{state="queued"} offset 30m)
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Jobs have been arriving faster than they end for an hour. Add coordinators or workers.

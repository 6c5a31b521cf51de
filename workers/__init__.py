"""Running stored jobs: in this process, or on Celery coordinators and subproblem workers."""

"""The store: cases, jobs, sweeps and results in SQLite or PostgreSQL. It holds the truth about every job."""

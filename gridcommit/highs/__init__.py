"""HiGHS behind a small interface: `builder` collects a model, `lp` keeps one alive, `mip` solves one under a clock."""

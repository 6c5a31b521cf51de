from gridcommit.case.changes import apply_settings
from gridcommit.options import base_case, settings_of


def with_options(case, **options):
    """The case as `gridcommit.solve` would change it."""
    return apply_settings(base_case(case, options), settings_of(options))

"""What can go wrong in the store."""

from gridcommit.errors import GridcommitError, InputError, Problem


class NotFoundError(InputError):
    """No case, job, sweep, result or token has that id."""

    def __init__(self, message: str, remedy: str = "") -> None:
        super().__init__(Problem(message=message, remedy=remedy))


class ConflictError(InputError):
    """The request does not fit the present state, such as deleting a job that is running."""

    def __init__(self, message: str, remedy: str = "") -> None:
        super().__init__(Problem(message=message, remedy=remedy))


class StoreError(GridcommitError):
    """The database refused a request, which changed nothing."""


class UnavailableError(StoreError):
    """The database cannot be reached now. The same request may work later."""

"""Every error that gridcommit raises on purpose. Each class knows its exit code."""

from collections.abc import Iterable
from dataclasses import dataclass


class GridcommitError(Exception):
    """The root of our errors. Raised directly, it is a failure of ours."""

    exit_code = 1


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One fault in the input: where it is, what is wrong and what to do."""

    message: str
    remedy: str = ""
    file: str = ""
    place: str = ""
    field: str = ""

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place, self.field) if part)
        text = f"{where}: {self.message}" if where else self.message
        return f"{text.rstrip('.')}. {self.remedy}" if self.remedy else text


@dataclass(frozen=True, kw_only=True)
class Question(Problem):
    """A fault in a case's tables that a setting mends, given one of these values."""

    setting: str
    choices: tuple[str, ...]


class InputError(GridcommitError):
    """Bad input. `problems` lists every fault that was found."""

    exit_code = 2

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        """What is wrong in the same way in many places is said once, with the places."""
        if len(self.problems) == 1:
            return str(self.problems[0])
        alike: dict[tuple[str, str, str], list[Problem]] = {}
        for problem in self.problems:
            alike.setdefault((problem.file, problem.message, problem.remedy), []).append(problem)
        lines = [f"{len(self.problems)} problems:"]
        for first, *others in alike.values():
            lines.append(f"- {first}")
            fields = any(other.field != first.field for other in others)
            places = (", ".join(filter(None, (one.place, one.field if fields else ""))) for one in others)
            if where := "; ".join(filter(None, places)):
                lines.append(f"  The same in: {where}.")
        return "\n".join(lines)


class NoRoomError(GridcommitError):
    """Work in the temporary folder failed, through no fault of the input."""

    def __init__(self, what: str, cause: OSError) -> None:
        super().__init__(f"{what} in the temporary folder: {cause.strerror}. Make room there, or set TMPDIR.")


class NoScheduleError(GridcommitError):
    """The method stopped before it found a schedule; the case may still have one."""

    exit_code = 4


class DeadlineError(NoScheduleError):
    """Time ran out inside a step. A method that already holds a schedule catches this and returns it."""

    def __init__(self, message: str = "No schedule was found within the time limit. Raise --time-limit.") -> None:
        super().__init__(message)


class CancelledError(GridcommitError):
    """The job was cancelled, or its coordinator must hand it on."""

    exit_code = 4


class RejectedScheduleError(GridcommitError):
    """A method gave a schedule that the checker rejects, so it was not stored."""


class SolverError(GridcommitError):
    """HiGHS ended in a state that is neither a solution nor a proof."""

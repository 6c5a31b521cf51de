"""What a solve in windows saves: the windows that are finished, and the method's own state within the next."""

import hashlib
from typing import Any

from gridcommit.case import Case
from gridcommit.context import Context, Message, save_nothing
from gridcommit.results.result import Result


class Checkpoints:
    def __init__(self, context: Context) -> None:
        earlier = context.checkpoint or {}
        self._context, self._save, self._saves = context, context.on_checkpoint, context.saves
        self._finished: list[str] = list(earlier.get("windows", ()))
        self._within: dict[str, Message] = earlier.get("within", {})

    def finished(self, index: int) -> Result | None:
        return Result.model_validate_json(self._finished[index]) if index < len(self._finished) else None

    def add(self, part: Result) -> None:
        if self._saves:
            self._finished.append(part.model_dump_json(exclude_defaults=True))
            self._context.save_now_and_then({"windows": list(self._finished)})

    def for_method(self, part: Case) -> dict[str, Any]:
        """The context's fields for one solve. A window may be solved under several limits, each with its own state."""
        if not self._saves and not self._within:
            return {"on_checkpoint": save_nothing, "checkpoint": None}
        digest = hashlib.sha256(part.model_dump_json().encode()).hexdigest()

        def save(state: Message) -> None:
            self._save({"windows": list(self._finished), "within": {digest: state}})

        return {"on_checkpoint": save, "checkpoint": self._within.get(digest)}

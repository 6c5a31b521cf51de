"""How one round's arrays pass between a coordinator and its tasks, through four Redis keys.

Celery's messages would wrap arrays in base64 and JSON, and its results are polled for. So a task only names a batch.
The batches lie in a hash; in a second, a worker claims one and beats while it works; answers are pushed onto a list,
on which the coordinator blocks. Deleting the batches calls the round off, and so does their expiry if the coordinator
dies. The fourth key exists once a stop has brought the round's deadline forward. Servers may forbid scripts, so there
are none.
"""

import math
import time
from dataclasses import asdict, dataclass
from typing import Any

from gridcommit import errors
from gridcommit.context import Arrays, Batch, Clock, Message
from gridcommit.workers.codec import decode, encode
from gridcommit.workers.runner import describe_error

MAX_VALUE_BYTES = 512 << 20
"""The most that Redis takes in one value."""


@dataclass(frozen=True, kw_only=True)
class Order:
    """One batch, as its worker gets it."""

    kernel: str
    case_id: str
    batch: Batch


@dataclass(frozen=True, kw_only=True)
class Answer:
    """With none of `arrays`, `error`, `refusal` and `compiling`, the worker is stopping and hands the batch back."""

    index: int
    arrays: Arrays | None = None
    error: Message | None = None
    refusal: str | None = None
    cpu_s: float = 0.0
    compiling: bool = False
    """The worker has begun to compile kernels, and its real answer is still to come."""
    compile_s: float = 0.0


@dataclass(frozen=True)
class Exchange:
    client: Any
    round_id: str
    lease_s: float

    @property
    def _batches(self) -> str:
        return f"gridcommit:round:{self.round_id}"

    @property
    def _claims(self) -> str:
        return f"gridcommit:claims:{self.round_id}"

    @property
    def _answers(self) -> str:
        return f"gridcommit:answers:{self.round_id}"

    @property
    def _time_up(self) -> str:
        return f"gridcommit:time-up:{self.round_id}"

    @property
    def _lease_ms(self) -> int:
        return math.ceil(self.lease_s * 1000)

    def post(self, kernel: str, case_id: str, batches: dict[int, Batch]) -> None:
        """The batches share their clock and their shared arrays. The deadline travels on the broker's clock."""
        first = next(iter(batches.values()))
        deadline_s = first.clock.end_s()
        if math.isfinite(deadline_s):
            deadline_s += _seconds(self.client.time()) - time.monotonic()
        fields = {f"batch:{index}": _packed([batch.pieces, batch.own]) for index, batch in batches.items()}
        fields["head"] = _packed([kernel, case_id, deadline_s, first.shared])
        self.client.pipeline().hset(self._batches, mapping=fields).pexpire(self._batches, self._lease_ms).execute()

    def next_answer(self, wait_s: float) -> Answer | None:
        popped = self.client.blpop([self._answers], wait_s)
        return None if popped is None else Answer(**decode(popped[1]))

    def claims(self, indices: list[int]) -> dict[int, tuple[str, int]] | None:
        """Keep the round alive, and give who has claimed which batch, with their beats. None if it is gone."""
        names = [f"{kind}:{index}" for index in indices for kind in ("claim", "beats")]
        # This writes as a beat does, so that a broker that refuses beats is not taken for silent workers.
        pipeline = self.client.pipeline().hincrby(self._claims, "looks").pexpire(self._claims, self._lease_ms)
        *_, exists, values = pipeline.pexpire(self._batches, self._lease_ms).hmget(self._claims, names).execute()
        found = zip(indices, values[::2], values[1::2], strict=True)
        return {index: (who.decode(), int(beats or 0)) for index, who, beats in found if who} if exists else None

    def release(self, index: int) -> None:
        self.client.hdel(self._claims, f"claim:{index}", f"beats:{index}")

    def call_time(self) -> None:
        self.client.set(self._time_up, 1, px=self._lease_ms)

    def time_is_up(self) -> bool:
        return bool(self.client.exists(self._time_up))

    def close(self) -> None:
        self.client.delete(self._batches, self._claims, self._answers, self._time_up)

    def claim(self, index: int, process: str, clock: Clock) -> Order | None:
        """None if the round is over or another process has the batch, so that a doubled message runs once."""
        pipeline = self.client.pipeline().hsetnx(self._claims, f"claim:{index}", process)
        pipeline.pexpire(self._claims, self._lease_ms).hmget(self._batches, "head", f"batch:{index}")
        won, _, (head, own), now, time_is_up = pipeline.time().exists(self._time_up).execute()
        if not head:
            self.client.delete(self._claims)
        if not (won and head and own):
            return None
        kernel, case_id, deadline_s, shared = decode(head)
        pieces, rows = decode(own)
        left_s = 0.0 if time_is_up else deadline_s - _seconds(now)
        batch = Batch(pieces=pieces, shared=shared, own=rows, clock=clock.within(left_s))
        return Order(kernel=kernel, case_id=case_id, batch=batch)

    def beat(self, index: int, process: str) -> bool:
        """False once this process's work on the batch is not wanted."""
        pipeline = self.client.pipeline().hincrby(self._claims, f"beats:{index}").pexpire(self._claims, self._lease_ms)
        *_, exists, holder = pipeline.exists(self._batches).hget(self._claims, f"claim:{index}").execute()
        if not exists:
            self.client.delete(self._claims)
        return bool(exists and holder == process.encode())

    def answer(self, answer: Answer) -> None:
        # A refusal is read by other versions, so it carries no field that they may lack.
        fields = {name: value for name, value in vars(answer).items() if value or name in ("index", "arrays")}
        pipeline = self.client.pipeline().rpush(self._answers, _packed(fields))
        pipeline.pexpire(self._answers, self._lease_ms).execute()


def pack_error(error: Exception) -> Message:
    problems = [asdict(problem) for problem in getattr(error, "problems", ())]
    return {"kind": type(error).__name__, "message": describe_error(error), "problems": problems}


def unpack_error(packed: Message) -> errors.GridcommitError:
    """Our own errors keep their class, so that a method can catch them as it would in this process."""
    if packed["problems"]:
        return errors.InputError([errors.Problem(**problem) for problem in packed["problems"]])
    kind = getattr(errors, packed["kind"], None)
    if isinstance(kind, type) and issubclass(kind, errors.GridcommitError):
        return kind(packed["message"])
    return errors.GridcommitError(packed["message"])


def _packed(message: object) -> bytes:
    if len(data := encode(message)) > MAX_VALUE_BYTES:
        raise errors.GridcommitError(f"A task's {len(data):,} bytes are too many for Redis. Give a smaller --batch.")
    return data


def _seconds(redis_time: tuple[int, int]) -> float:
    return redis_time[0] + redis_time[1] / 1e6

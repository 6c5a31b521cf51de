"""Structured logs: one JSON object a line, with the job's id and without passwords."""

import json
import logging
import sys
from datetime import UTC, datetime

from gridcommit.db.settings import redact

logger = logging.getLogger("gridcommit.workers")
logger.addHandler(logging.NullHandler())

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class JsonFormatter(logging.Formatter):
    """Whatever is passed as `extra`, such as `action` and `job_id`, becomes a field."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD},
        }
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        plain = (int, float, type(None))
        return json.dumps({name: v if isinstance(v, plain) else redact(str(v)) for name, v in entry.items()})


def configure_logging() -> None:
    """Send our own events, and other libraries' warnings, to standard error."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("gridcommit").setLevel(logging.INFO)
    logging.captureWarnings(True)


def log(
    action: str, message: str, job_id: str | None = None, *, level: int = logging.INFO, trace: bool = False
) -> None:
    logger.log(level, message, extra={"action": action, **({"job_id": job_id} if job_id else {})}, exc_info=trace)

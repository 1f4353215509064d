"""Exit statuses."""

import enum

from queso.errors import CheckError, QuesoError


class Status(enum.IntEnum):
    SUCCESS = 0
    DIFFERENT = 1
    BAD_INPUT = 2
    UNKNOWN = 3
    FAULT = 4  # ours, such as a result that failed its check
    INTERRUPTED = 130  # what a shell reports for SIGINT
    BROKEN_PIPE = 141  # and for SIGPIPE

    @classmethod
    def of(cls, error: QuesoError) -> "Status":
        return cls.FAULT if isinstance(error, CheckError) else cls.BAD_INPUT

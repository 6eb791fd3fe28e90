from contextvars import ContextVar
from threading import Event

class LimitExceeded(Exception): ...

# Native work raises InterruptedError once the event that this holds is set.
stop_signal: ContextVar[Event | None]

# Uses no vector instructions wider than 0 (portable) or 1 (AVX2).
def limit_simd(widest: int, /) -> int: ...

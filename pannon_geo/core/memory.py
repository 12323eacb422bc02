"""Handing freed memory back to the system."""

import ctypes
import sys
import time

# Walking the heap takes milliseconds, which many short tasks would add up.
_PAUSE_SECONDS = 1.0
_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
_last = time.monotonic()


def release_memory() -> None:
    """Linux's allocator keeps what was freed between objects that live on, unless it is asked."""
    global _last
    if _trim and time.monotonic() - _last > _PAUSE_SECONDS:
        _trim(0)
        _last = time.monotonic()

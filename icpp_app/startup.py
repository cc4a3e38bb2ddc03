"""Starting a process quickly."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def lasting_objects() -> Iterator[None]:
    """What is made within this block, such as imported modules, is never scanned for garbage.

    Scanning the numerical stack takes a quarter of the time to import it, and would later pause every thread.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()

"""The pipes between a worker process and its parent."""

import os


def take_standard_streams() -> tuple[int, int]:
    """Return the descriptors to read from and to write to, which no library will then touch.

    On Windows, loading a library hangs while another thread reads standard input. And whatever a
    library prints must go to standard error, never into the pipe.
    """
    reading, writing = os.dup(0), os.dup(1)
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return reading, writing

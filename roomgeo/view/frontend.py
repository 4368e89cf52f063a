"""Where a picture can appear: in a notebook, in a window, or nowhere."""

import os
import sys


def in_notebook() -> bool:
    """Whether a Jupyter kernel runs this code."""
    # A kernel has imported IPython already, and a script should not have to wait for it.
    if "IPython" not in sys.modules:
        return False
    shell = sys.modules["IPython"].get_ipython()
    return getattr(shell, "kernel", None) is not None


def has_display() -> bool:
    """Whether a window can be opened. Only Linux is asked, since it often runs without a desktop."""
    if sys.platform != "linux":
        return True
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))

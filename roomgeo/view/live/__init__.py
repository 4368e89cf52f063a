"""Live 3D views in a notebook.

A `LiveView` is a widget (`frame/`) that holds a small web page (`page/`). That page opens a websocket to the kernel's
`server`, and there a `Connection` keeps it up to date with the view's `Stream`.
"""

from roomgeo.view.live.widget import LiveView, plain, present

__all__ = ["LiveView", "plain", "present"]

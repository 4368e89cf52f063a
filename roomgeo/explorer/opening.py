"""Opening a sample, an upload or a draft in the explorer. Files are read in the background."""

from collections.abc import Callable
from functools import partial
from typing import Any

from roomgeo.explorer.controls import Controls, set_visible
from roomgeo.explorer.design import Design
from roomgeo.explorer.drafts import Draft, Drafts
from roomgeo.explorer.status import Status
from roomgeo.explorer.uploads import Upload
from roomgeo.explorer.worker import Worker
from roomgeo.files.loading import sample
from roomgeo.geometry.room import Room


class Opener:
    """The controls that put another room in the explorer. Its `open` methods may set controls without effect.

    Args:
        controls: The widgets.
        status: Where progress and errors show.
        drafts: The work of earlier runs.
        enter: Goes on to the design that a function makes of the present one.
    """

    def __init__(
        self, controls: Controls, status: Status, drafts: Drafts, enter: Callable[[Callable[[Design], Design]], None]
    ) -> None:
        self._controls = controls
        self._enter = enter
        self._worker = Worker(status.tell_reading, status.show_error)
        self._upload: Upload | None = None
        self._show_options(None)
        earlier = drafts.earlier()
        controls.drafts.options = [("choose…", ""), *((draft.label, draft) for draft in earlier)]
        controls.drafts.value = ""
        controls.drafts.disabled = not earlier
        self._offered = drafts.likeliest(earlier)
        controls.show_offer(f"Your earlier work is kept ({self._offered.label})." if self._offered else None)

    def wait(self) -> None:
        """Wait until what is being read has been entered."""
        self._worker.wait(None)

    def stop(self) -> None:
        """Give up what is being read."""
        self._worker.stop()

    def open_sample(self, name: str) -> None:
        """Start on one of the sample rooms."""
        self._controls.sample.value = ""
        self._show_options(None)
        self._read_room(f"Reading {name}", partial(sample, name))

    def open_upload(self, files: Any) -> None:
        """Start on the room in new files. What was chosen for the files before them is forgotten."""
        if not files:
            return
        self._controls.upload.value = ()  # or the same file could not be chosen again
        self._show_options(None)
        self._show_options(Upload.of(files))
        self.reopen_upload()

    def reopen_upload(self) -> None:
        """Read the last upload, with the options as they now are."""
        if upload := self._upload:
            options = {name: menu.value for name, menu in self._controls.options.items()}
            self._read_room(f"Reading {upload.main}", partial(upload.read, **options))

    def open_draft(self, draft: Draft) -> None:
        """Bring back earlier work. Undo returns to what was there."""
        self._controls.drafts.value = ""
        self._show_options(None)

        def job() -> None:
            design = draft.read()
            self._enter(lambda _present: design)
            self.withdraw_offer()

        self._worker.submit(job, "Reading your earlier work")

    def open_offered_draft(self) -> None:
        """Bring back the work that the banner offers."""
        if self._offered:
            self.open_draft(self._offered)

    def withdraw_offer(self) -> None:
        """Hide the banner. Its draft stays on disk, and in the menu."""
        self._controls.show_offer(None)

    def _read_room(self, doing: str, read: Callable[[], Room]) -> None:
        """Read a room in the background, saying that it is `doing` so, and then enter it."""

        def job() -> None:
            room = read()
            self._enter(lambda present: present.in_room(room))

        self._worker.submit(job, doing)

    def _show_options(self, upload: Upload | None) -> None:
        """Show the menus that apply to an upload, each at its first choice."""
        self._upload = upload
        menus = self._controls.options
        pages = upload.pages if upload else 0
        menus["page"].options = range(1, max(pages, 1) + 1)
        for name, menu in menus.items():
            menu.index = 0
            set_visible(menu, pages > 1 if name == "page" else bool(upload and not pages))

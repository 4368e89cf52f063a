"""Which experiment feeds which figure. Studies that name the same experiment share its runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from roomgeo.studies import formulas, traced
from roomgeo.studies import known_furniture as known
from roomgeo.studies import unknown_furniture as unknown
from roomgeo.studies.setting import Datum, Run

# An experiment is given one run, and yields what it measures in it.
Experiment = Callable[[Run], Iterator[Datum]]
# These draw nothing at random, so they are worked out once.
FORMULAS: tuple[Experiment, ...] = (formulas.elp_by_density, formulas.elp_by_area, formulas.tables, formulas.beam)
# These read `Run.layouts`, which must be found before their runs start.
NEED_LAYOUTS: tuple[Experiment, ...] = (unknown.by_count, unknown.by_density, unknown.interference)


@dataclass(frozen=True)
class Panel:
    """One plot of a figure.

    Attributes:
        experiment: Where its data come from.
        metric: Which of that experiment's data it shows.
        title: The words over it.
        x: The label of its x axis.
        y: The label of its y axis, with the unit.
        style: Curves on a linear or a logarithmic axis, boxes of quartiles, or dots with no line.
    """

    experiment: Experiment
    metric: str
    title: str
    x: str
    y: str
    style: Literal["line", "log", "box", "dots"] = "line"


@dataclass(frozen=True)
class Entry:
    """One study of the catalogue.

    Attributes:
        title: The words over its figure.
        setting: What was assumed, and where a coarser grid was needed.
        panels: The plots of its figure.
    """

    title: str
    setting: str
    panels: tuple[Panel, ...]

    @property
    def experiments(self) -> list[Experiment]:
        """The experiments that its panels need, each once."""
        return list(dict.fromkeys(panel.experiment for panel in self.panels))


# Labels of axes.
_APS = "APs"
_CLIENTS = "clients"
_PIECES = "pieces of furniture"
_DENSITY = "furniture per m²"
_LOS = "LoS probability (%)"
_MBPS = "throughput (Mbit/s)"
# The paper's measures: the expected LoS probability, how often all clients have line of sight, and how many of them
# have 1 Gbit/s.
_ELP = "ELP (%)"
_ALR = "ALR (%)"
_GTP = "GTP (%)"

# Settings that several studies share.
_RANDOM = "12 x 8 x 3 m, 40 clients a room; best was placed on other sampled rooms, on a 0.2 m grid."
_KNOWN = "12 x 8 x 3 m, density 0.2, planned at floor level; ses on a 0.1 m grid, best on a coarser 0.25 m one."
_BY_PIECES = "12 x 8 x 3 m, planned at floor level on a 0.1 m grid; best is the proven optimum."


def _table(name: str, title: str, setting: str) -> Entry:
    """The study for one of the paper's Tables II to IV, which share APs among the sections of a room."""
    panel = Panel(formulas.tables, name, "Eq. 12", "APs in each section; AD is the adjusted case", _ELP, "dots")
    return Entry(title, f"{setting} The paper's room is not known; this one is roomgeo's own.", (panel,))


STUDIES = {
    "fig7": Entry(
        "Expected LoS probability by density",
        "Eq. 9 as printed, with the paper's coverings.",
        (
            Panel(formulas.elp_by_density, "elp 9 x 6", "9 x 6 m", _DENSITY, _ELP),
            Panel(formulas.elp_by_density, "elp 18 x 5", "18 x 5 m", _DENSITY, _ELP),
        ),
    ),
    "fig8": Entry(
        "Expected LoS probability by room size",
        "Eq. 9 as printed, density 0.3, rooms 2.5 times as long as wide. The paper's areas are not known.",
        (Panel(formulas.elp_by_area, "elp by area", "Density 0.3", "floor area (m²)", _ELP),),
    ),
    "fig17": Entry(
        "Placement methods by number of APs",
        f"Density 0.3, {_RANDOM}",
        (
            Panel(unknown.by_count, "los", "Line of sight", _APS, _LOS),
            Panel(unknown.by_count, "mbps low", "Low reflectivity", _APS, _MBPS),
            Panel(unknown.by_count, "mbps medium", "Medium reflectivity", _APS, _MBPS),
            Panel(unknown.by_count, "mbps high", "High reflectivity", _APS, _MBPS),
        ),
    ),
    "fig18": Entry(
        "Placement methods by density, 3 APs",
        _RANDOM,
        (
            Panel(unknown.by_density, "los, 3 APs", "Line of sight", _DENSITY, _LOS),
            Panel(unknown.by_density, "mbps, 3 APs", "Medium reflectivity", _DENSITY, _MBPS),
        ),
    ),
    "fig19": Entry(
        "The covering by density and number of APs",
        _RANDOM,
        (
            Panel(unknown.by_density, "los by count", "Line of sight", _DENSITY, _LOS),
            Panel(unknown.by_density, "mbps by count", "Medium reflectivity", _DENSITY, _MBPS),
        ),
    ),
    "fig20": Entry(
        "Placement methods in the channel with four clusters",
        _RANDOM,
        (
            Panel(unknown.by_count, "mbps 4 clusters", "Density 0.3", _APS, _MBPS),
            Panel(unknown.by_density, "mbps 4 clusters, 3 APs", "3 APs", _DENSITY, _MBPS),
        ),
    ),
    "fig21": Entry(
        "SES by number of APs and clients",
        _KNOWN,
        (
            Panel(known.by_clients, "alr", "Every client has line of sight", _CLIENTS, _ALR),
            Panel(known.by_clients, "gtp medium", "1 Gbit/s, medium reflectivity", _CLIENTS, _GTP),
            Panel(known.by_clients, "gtp high", "1 Gbit/s, high reflectivity", _CLIENTS, _GTP),
        ),
    ),
    "fig22": Entry(
        "SES against the baselines, 10 clients",
        _KNOWN,
        (
            Panel(known.by_clients, "alr, 10 clients", "Every client has line of sight", _APS, _ALR),
            Panel(known.by_clients, "gtp, 10 clients", "1 Gbit/s, two clusters", _APS, _GTP),
            Panel(known.by_clients, "gtp 4 clusters", "1 Gbit/s, four clusters", _APS, _GTP),
        ),
    ),
    "fig24": Entry(
        "SES against brute force",
        "12 x 8 x 3 m, six random pieces, 10 clients; all on the coarser 0.5 m grid that brute force needs.",
        (
            Panel(known.against_brute_force, "alr of 10", "Every client has line of sight", _APS, _ALR),
            Panel(known.against_brute_force, "shadow", "Shadow left on the floor", _APS, "shadow (m²)"),
        ),
    ),
    "fig25": Entry(
        "APs that leave no shadow, by number of pieces",
        _BY_PIECES,
        (Panel(known.until_clear, "aps", "SES against the optimum", _PIECES, _APS),),
    ),
    "fig26": Entry(
        "APs that leave no shadow, by density",
        "12 x 8 x 3 m, planned at floor level on a coarser 0.25 m grid; best is the proven optimum.",
        (Panel(known.until_clear_by_density, "aps by density", "Quartiles and extremes", _DENSITY, _APS, "box"),),
    ),
    "fig27": Entry(
        "Known furniture and a crowd",
        "12 x 8 x 3 m, furniture density 0.2, 40 clients a room; ses on a 0.1 m grid, best on a coarser 0.5 m one.",
        (
            Panel(known.among_people, "los among people", "Line of sight", "people per m²", _LOS),
            Panel(known.among_people, "mbps among people", "Medium reflectivity", "people per m²", _MBPS),
        ),
    ),
    "fig28": Entry(
        "CLS against SES for known clients",
        "12 x 8 x 3 m, 2 APs, 10 clients, 0.1 m grid. Times are those of the machine that did each run.",
        (
            Panel(known.known_clients, "seconds to place", "Time", _PIECES, "seconds", "log"),
            Panel(known.known_clients, "clients served", "Line of sight", _PIECES, "clients served (%)"),
        ),
    ),
    "fig29": Entry(
        "The antenna, and interference between APs",
        "12 x 8 x 3 m, density 0.3, high reflectivity; all APs share one channel, and clients have no antenna gain.",
        (
            Panel(formulas.beam, "gain", "61-element array", "degrees from straight down", "gain (dBi)"),
            Panel(unknown.interference, "rate", "Rate in a client's own slot", _CLIENTS, _MBPS),
            Panel(unknown.interference, "loss", "Lost to interference", _CLIENTS, "loss (%)"),
        ),
    ),
    "traced": Entry(
        "What line of sight buys on the traced channel",
        "12 x 8 x 3 m, 60 clients a room, the covering, no interference. Materials: walls, then furniture.",
        (
            Panel(
                traced.worth_of_sight, "traced mbps", "One AP: in sight, and in shadow by materials", _DENSITY, _MBPS
            ),
            Panel(
                traced.worth_of_sight,
                "traced share",
                "In sight, and with 1 Gbit/s by materials",
                _APS,
                "clients at density 0.3 (%)",
            ),
        ),
    ),
    "table2": _table("table2", "Six APs in an L room", "12 x 10 m less a 7 x 5 m notch."),
    "table3": _table("table3", "Nine APs in a U room", "18 x 12 m less an 8 x 7 m notch; the best five of 28 shares."),
    "table4": _table(
        "table4", "Six APs in an L room where merging wins", "18 x 8 m less a 12 x 4 m notch, picked for that."
    ),
    "table5": Entry(
        "Time to leave no shadow",
        f"{_BY_PIECES} Brute force needs a coarser 1 m grid. Times are those of the machine that did each run.",
        (Panel(known.until_clear, "seconds", "One room", _PIECES, "seconds", "log"),),
    ),
}

"""A plan in words."""

from collections.abc import Mapping
from html import escape

import numpy as np

from roomgeo.base.values import counted, percent
from roomgeo.geometry.room import structure_of
from roomgeo.planning.by_space import SPACE_COLUMNS, by_space, space_rows
from roomgeo.planning.figures import Figures
from roomgeo.service.demands import clearance_of

AP_COLUMNS = ("AP", "x (m)", "y (m)", "z (m)", "serves", "longest link (m)", "")
_SHORT_TABLE = 12
# Metres: the longest link that the default radio of `throughput` can hold. A test keeps the two in step.
LONGEST_LINK = 48.0


def headline(plan: Figures) -> str:
    """For example "Office: 3 APs, 99.2% covered"."""
    name = f"{plan.room.name}: " if plan.room.name else ""
    return f"{name}{counted(len(plan.positions), 'AP')}, {percent(plan.coverage)} covered"


def warnings(plan: Figures) -> list[str]:
    """Reasons to doubt that the room was read right."""
    return [f"Warning: {text}" for text in plan.room.warnings]


def building_warnings(plans: Mapping[str, Figures]) -> list[str]:
    """Those of every storey, each told once."""
    storeys: dict[str, list[str]] = {}
    for name, plan in plans.items():
        for text in plan.room.warnings:
            storeys.setdefault(text, []).append(name)
    return [
        "Warning" + f" (storey {', '.join(names)})" * (len(names) < len(plans)) + f": {text}"
        for text, names in storeys.items()
    ]


def findings(plan: Figures) -> list[str]:
    """What is in shadow, what is proved, and the notes."""
    return [_shadow(plan), *_service(plan), *_left_out(plan), _proof(plan), *too_long(plan, LONGEST_LINK), *plan.notes]


def too_long(plan: Figures, reach: float) -> tuple[str, ...]:
    """A warning if some points are served only from further than `reach` metres."""
    served = plan.serving >= 0
    links = np.linalg.norm(plan.points[served] - plan.positions[plan.serving[served]], axis=1)
    if not (links > reach).any():
        return ()
    return (
        f"Links of up to {links.max():.0f} m are too long for the link budget, which ends near {reach:.0f} m: "
        f"{percent((links > reach).sum() / len(served))} of points see an AP but may get no signal. Set max_range.",
    )


def ap_rows(plan: Figures) -> list[tuple[str, ...]]:
    """One row of AP_COLUMNS for each AP."""
    rows = []
    for index, position in enumerate(plan.positions):
        own = plan.points[plan.serving == index]
        longest = f"{np.linalg.norm(own - position, axis=1).max():.1f}" if len(own) else "-"
        state = "existing" if index < len(plan.rules.existing) else ""
        share = percent(len(own) / len(plan.points))
        rows.append((str(index + 1), *(f"{part:.2f}" for part in position), share, longest, state))
    return rows


def as_text(plan: Figures, most: int | None = _SHORT_TABLE, *, in_file: bool = False) -> str:
    """The headline, any warnings, and the `details`."""
    return "\n".join([headline(plan), *warnings(plan), *details(plan, most, in_file=in_file)])


def details(plan: Figures, most: int | None, *, in_file: bool) -> list[str]:
    """The first `most` APs and spaces, and the findings. `in_file` adds an imported file's own coordinates."""
    rows = [AP_COLUMNS, *ap_rows(plan)]
    if in_file and (own := structure_of(plan.room).in_file(plan.positions)) is not None:
        cells = [("file x", "file y", "file z"), *([f"{part:.3f}" for part in ap.round(3) + 0] for ap in own)]
        rows = [(*row[:-1], *more, row[-1]) for row, more in zip(rows, cells, strict=True)]
    spaces = by_space(plan)
    if most is not None and len(spaces) > most + 1:  # then those that are worst off
        spaces.sort(key=lambda space: 2 if space.coverage is None else space.coverage)
    table = aligned([SPACE_COLUMNS, *space_rows(spaces)], most, named=True)
    return [*aligned(rows, most), *findings(plan), *table]


def aligned(rows: list[tuple[str, ...]], most: int | None = None, *, named: bool = False) -> list[str]:
    """The lines of a table of a heading and its first `most` rows; none with no rows. Names go to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows = [(row[0].ljust(widths[0] * named), *row[1:]) for row in rows]
    table = ["  " + "  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
    if most is not None and len(table) > most + 2:
        table[most + 1 :] = [f"  and {len(table) - most - 1} more"]
    return table if len(rows) > 1 else []


def as_html(plan: Figures) -> str:
    """The same, with tables."""
    doubts = "".join(f"<div><b>{escape(text)}</b></div>" for text in warnings(plan))
    # The classes keep Jupyter from reading dollar signs in a name as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(headline(plan))}</b>{doubts}'
        f"{_table(AP_COLUMNS, ap_rows(plan))}<div>{'<br>'.join(map(escape, findings(plan)))}</div>"
        f"{_table(SPACE_COLUMNS, space_rows(by_space(plan)))}</div>"
    )


def _table(columns: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    head = "".join(f"<th>{column}</th>" for column in columns)
    body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<table style="margin:0.5em 0"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>' if body else ""


def _shadow(plan: Figures) -> str:
    if plan.clutter and plan.interval:
        amounts = ((plan.clutter.furniture, "pieces of furniture"), (plan.clutter.people, "people"))
        among = " and ".join(f"{density:g} {noun}" for density, noun in amounts if density) or "no clutter"
        beyond_all = f" {percent(float(np.mean(~plan.reachable)))} is unreachable." * (not plan.reachable.all())
        return (
            f"That is the mean chance with {among} per m², from {plan.samples:,} sampled rooms "
            f"(95% interval {100 * plan.interval[0]:.2f} to {100 * plan.interval[1]:.2f}%).{beyond_all}"
        )
    missed, beyond = int((~plan.covered).sum()), int((~plan.reachable).sum())
    if not missed:
        if plan.client_height is None:
            return "Every client is served."
        if plan.rules.min_mbps:
            return f"Every cell gets {plan.rules.min_mbps:g} Mbit/s."
        if not (between := plan.shadow.area if plan.sharp and plan.shadow else 0):
            return "No shadow is left."
        if plan.exact and plan.lower_bound is not None:
            return (
                f"Every cell is served; {between:.2g} m² between their centres is unreachable from every AP position."
            )
        remedy = " exact=True removes it." * (plan.lower_bound is not None and plan.target == 1)
        return f"Every cell is served, but {between:.2g} m² of shadow lies between their centres.{remedy}"
    if plan.client_height is None:
        text, part = f"Not served: {missed:,} of {counted(len(plan.points), 'client')}", f"{beyond:,}"
    else:
        lacking = f"Under {plan.rules.min_mbps:g} Mbit/s" if plan.rules.min_mbps else "Shadow"
        text, part = f"{lacking}: {plan.shadow_area:.4g} m²", f"{plan.unreachable_area:.4g} m²"
        if plan.sharp and not plan.exact and plan.shadow is not None:
            text += f" of cells, {plan.shadow.area:.3g} m² measured exactly"
    if not beyond:
        return f"{text}; none of it is unreachable."
    return f"{text}; {'all of that' if beyond == missed else part} is unreachable from every allowed AP position."


def _service(plan: Figures) -> list[str]:
    """What being served means, if it is more than line of sight."""
    lines = []
    if rate := plan.rules.min_mbps:
        lines.append(f"Served means {rate:g} Mbit/s for a lone client on the traced channel, with no interference.")
    if (capacity := plan.rules.capacity) and len(plan.positions):
        loads = np.bincount(plan.serving[plan.serving >= 0], minlength=len(plan.positions))
        lines.append(f"An AP may take {counted(capacity, 'client')}; they have {loads.min()} to {loads.max()}.")
    return lines


def _left_out(plan: Figures) -> list[str]:
    if not (rest := plan.left_out):
        return []
    return [
        f"Left out {len(rest.points) * plan.grid**2:.3g} m² within {clearance_of(plan.room, plan.rules):g} m of a "
        f"surface, where no device is held; {percent(rest.coverage)} of it is served anyway. "
        "clearance=0 asks for it too."
    ]


def _proof(plan: Figures) -> str:
    count = len(plan.positions)
    if plan.client_height is None:
        scope = f"{counted(len(plan.points), 'client')} and AP positions on a {plan.grid:g} m grid"
    else:
        cells = counted(len(plan.points), "cell")
        height = " to ".join(f"{height:g}" for height in np.atleast_1d(plan.client_height))
        scope = f"{cells} at a height of {height} m and AP positions on the same {plan.grid:g} m grid"
    if plan.exact:
        scope = f"the whole floor{scope[scope.index(' at a height') :].replace('the same', 'a')}"
    if plan.rules.mounting_points:
        scope = f"{scope.partition(' and ')[0]} and {counted(len(plan.rules.mounting_points), 'mounting point')}"
    scope += f", with APs {plan.spacing:g} m apart" * bool(plan.spacing)
    if not count and not plan.reachable.any():
        return "No AP was placed, since none that the rules allow would serve anything."
    all_of_it = plan.target == 1 or plan.coverage < plan.target
    goal = (
        ("serve all that can be" if plan.rules.capacity else "serve all that is reachable")
        if all_of_it
        else f"reach {100 * plan.target:g}%"
    )
    late = " before the time limit" if plan.timed_out else ""
    if plan.optimal and plan.lower_bound is None:
        return f"Proved: no layout of {counted(count, 'AP')} covers more. This holds for {scope}."
    if plan.optimal:
        return f"Proved: no fewer than {counted(count, 'AP')} can {goal}. This holds for {scope}."
    if plan.lower_bound is not None:
        return f"Not proved optimal{late}: it takes at least {counted(plan.lower_bound, 'AP')} to {goal}, for {scope}."
    points = scope.partition(" and ")[0] + f" on a {plan.grid:g} m grid" * (
        plan.client_height is not None and not plan.exact
    )
    how = "Your APs," if plan.method == "given" else f'Placed by "{plan.method}", not proved optimal{late};'
    return f"{how} evaluated for {points}."

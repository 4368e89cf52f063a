"""What a plan leaves unserved and what is proved of it, in sentences."""

import numpy as np

from roomgeo.base.values import counted, percent
from roomgeo.clutter.model import Clutter
from roomgeo.planning.figures import Figures, service_of
from roomgeo.rules.words import rules_in_words
from roomgeo.service.demands import clearance_of

# Metres: the longest link that the default radio of `throughput` can hold. A test keeps the two in step.
LONGEST_LINK = 48.0


def findings(plan: Figures) -> list[str]:
    """The sentences under a plan's table: what is unserved, what being served means, what is proved, and the notes."""
    return [
        _coverage(plan),
        *_meaning_of_service(plan),
        *_left_out(plan),
        _proof(plan),
        *too_long(plan, LONGEST_LINK),
        *plan.notes,
    ]


def too_long(plan: Figures, reach: float) -> tuple[str, ...]:
    """A warning if some points are served only from further than `reach` metres."""
    served = plan.serving >= 0
    lengths = np.linalg.norm(plan.points[served] - plan.positions[plan.serving[served]], axis=1)
    beyond = np.count_nonzero(lengths > reach)
    if not beyond:
        return ()
    return (
        f"Links of up to {lengths.max():.0f} m are too long for the link budget, which ends near {reach:.0f} m: "
        f"{percent(beyond / len(plan.points))} of points see an AP but may get no signal. Set max_range.",
    )


def _coverage(plan: Figures) -> str:
    """The sentence that explains the coverage in the headline."""
    if plan.clutter and plan.interval:
        return _mean_chance(plan, plan.clutter, plan.interval)
    if plan.covered.all():
        return _all_served(plan)
    return _unserved(plan)


def _mean_chance(plan: Figures, clutter: Clutter, interval: tuple[float, float]) -> str:
    """Among which clutter the coverage was estimated, and how well."""
    amounts = ((clutter.furniture, "pieces of furniture"), (clutter.people, "people"))
    among = " and ".join(f"{density:g} {noun}" for density, noun in amounts if density) or "no clutter"
    low, high = interval
    sentence = (
        f"That is the mean chance with {among} per m², from {plan.samples:,} sampled rooms "
        f"(95% interval {100 * low:.2f} to {100 * high:.2f}%)."
    )
    if not plan.reachable.all():
        sentence += f" {percent(float(np.mean(~plan.reachable)))} is unreachable."
    return sentence


def _all_served(plan: Figures) -> str:
    """That every point is served; and how much shadow lies between the cells all the same."""
    if plan.client_height is None:
        return "Every client is served."
    between = plan.shadow.area if plan.sharp and plan.shadow else 0
    if not between:
        return service_of(plan).terms.all_served
    sought_the_fewest = plan.lower_bound is not None
    if plan.exact and sought_the_fewest:
        return f"Every cell is served; {between:.2g} m² between their centres is unreachable from every AP position."
    sentence = f"Every cell is served, but {between:.2g} m² of shadow lies between their centres."
    if sought_the_fewest and plan.target == 1:
        sentence += " exact=True removes it."
    return sentence


def _unserved(plan: Figures) -> str:
    """How much is not served, and how much of that no AP could serve."""
    missed = np.count_nonzero(~plan.covered)
    unreachable = np.count_nonzero(~plan.reachable)
    if plan.client_height is None:
        amount = f"Not served: {missed:,} of {counted(len(plan.points), 'client')}"
        part = f"{unreachable:,}"
    else:
        amount = f"{service_of(plan).terms.unserved}: {plan.shadow_area:.4g} m²"
        part = f"{plan.unreachable_area:.4g} m²"
        if plan.sharp and not plan.exact and plan.shadow is not None:
            amount += f" of cells, {plan.shadow.area:.3g} m² measured exactly"
    if not unreachable:
        return f"{amount}; none of it is unreachable."
    if unreachable == missed:
        part = "all of that"
    return f"{amount}; {part} is unreachable from every allowed AP position."


def _meaning_of_service(plan: Figures) -> list[str]:
    """What being served means, if it is more than line of sight."""
    sentences = []
    meaning = service_of(plan).terms.meaning
    if meaning:
        sentences.append(meaning)
    capacity = plan.rules.capacity
    if capacity and len(plan.positions):
        loads = np.bincount(plan.serving[plan.serving >= 0], minlength=len(plan.positions))
        sentences.append(f"An AP may take {counted(capacity, 'client')}; they have {loads.min()} to {loads.max()}.")
    return sentences


def _left_out(plan: Figures) -> list[str]:
    """How much floor the clearance excused, if any."""
    if not plan.left_out:
        return []
    area = len(plan.left_out.points) * plan.grid**2
    return [
        f"Left out {area:.3g} m² within {clearance_of(plan.room, plan.rules):g} m of a surface, where no device is "
        f"held; {percent(plan.left_out.coverage)} of it is served anyway. clearance=0 asks for it too."
    ]


def _proof(plan: Figures) -> str:
    """What is proved, and for which points, candidates and rules; or that nothing is."""
    if not len(plan.positions) and not plan.reachable.any():
        return "No AP was placed, since none that the rules allow would serve anything."
    aps = counted(len(plan.positions), "AP")
    scope = _points(plan) + _candidates(plan) + _with_rules(plan)
    late = " before the time limit" if plan.timed_out else ""

    if plan.optimal and plan.lower_bound is None:
        return f"Proved: no layout of {aps} covers more. This holds for {scope}."
    if plan.optimal:
        return f"Proved: no fewer than {aps} can {_goal(plan)}. This holds for {scope}."
    if plan.lower_bound is not None:
        least = counted(plan.lower_bound, "AP")
        return f"Not proved optimal{late}: it takes at least {least} to {_goal(plan)}, for {scope}."

    judged_at = _points(plan)
    if plan.client_height is not None and not plan.exact:
        judged_at += f" on a {plan.grid:g} m grid"
    how = "Your APs," if plan.method == "given" else f'Placed by "{plan.method}", not proved optimal{late};'
    return f"{how} evaluated for {judged_at}{_with_rules(plan)}."


def _goal(plan: Figures) -> str:
    """What the fewest APs were sought for, to follow "can"."""
    if plan.target < 1 and plan.coverage >= plan.target:
        return f"reach {100 * plan.target:g}%"
    if plan.rules.capacity:
        return "serve all that can be"
    return "serve all that is reachable"


def _points(plan: Figures) -> str:
    """For example "30 clients", or "9,600 cells at a height of 1 m"."""
    if plan.client_height is None:
        return counted(len(plan.points), "client")
    what = "the whole floor" if plan.exact else counted(len(plan.points), "cell")
    heights = " to ".join(f"{height:g}" for height in np.atleast_1d(plan.client_height))
    return f"{what} at a height of {heights} m"


def _candidates(plan: Figures) -> str:
    """For example " and AP positions on the same 0.1 m grid". Mounting points are named among the rules."""
    if plan.rules.mounting_points:
        return ""
    points_are_cells = plan.client_height is not None and not plan.exact
    return f" and AP positions on {'the same' if points_are_cells else 'a'} {plan.grid:g} m grid"


def _with_rules(plan: Figures) -> str:
    """For example ", with a range of 5 m"; empty if the plan has no rules."""
    words = rules_in_words(plan.rules)
    return f", with {words}" if words else ""

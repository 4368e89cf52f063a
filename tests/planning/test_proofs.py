"""`optimal` and `lower_bound` are true of what `evaluate` measures, under every rule.

Each problem is small and random. The oracle tries every layout that keeps the spacing. It judges them by the matrix of
`visibility`, and `evaluate` confirms that judgement on the plan, on the oracle's own best layout and on a random one.
"""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import roomgeo as rg
from roomgeo.rules.declaration import Option
from roomgeo.rules.rules import DECLARATIONS
from tests.rooms import square

LENGTH = 8
WIDTH = 6
MOST_CANDIDATES = 12
# m²: areas that are this near are the same, since shadows under a millimetre wide do not count.
SAME_AREA = 0.01


def spots(rng, count):
    return rng.uniform(0.2, (LENGTH - 0.2, WIDTH - 0.2), (count, 2)).round(2)


def patch(rng, size):
    x, y = rng.uniform(0, (LENGTH - size, WIDTH - size))
    return square(x, y, x + size, y + size)


# For each rule, random arguments of `Rules` that put it to use.
GENERATORS = {
    "existing": lambda rng: {"existing": spots(rng, 1) + rng.uniform(-0.15, 0.15, (rng.integers(1, 3), 2))},
    "keep_out": lambda rng: {"keep_out": [patch(rng, 3)]},
    "zones": lambda rng: {"zones": [patch(rng, 4), patch(rng, 2)]},
    "max_range": lambda rng: {"max_range": rng.uniform(3, 6)},
    "redundancy": lambda rng: {"redundancy": int(rng.choice([2, 2, 3]))},
    "mount": lambda rng: {"mount": str(rng.choice(["walls", "both"]))},
    "wall_height": lambda rng: {"mount": "walls", "wall_height": rng.uniform(2.3, 2.8)},
    "clearance": lambda rng: {"clearance": rng.uniform(0.2, 0.7)},
    "min_spacing": lambda rng: {"min_spacing": float(rng.choice([0, 2, 3, 4, 4.5, 6]))},
    "mounting_points": lambda rng: {"mounting_points": spots(rng, rng.integers(3, 10))},
    "min_mbps": lambda rng: {"min_mbps": rng.uniform(1000, 3800)},
    "capacity": lambda rng: {"capacity": int(rng.integers(1, 6))},
    "field_of_view": lambda rng: {"field_of_view": rng.uniform(100, 160)},
}


def random_room(rng):
    """A rectangle with cabinets, and often a wall across some or all of it, which no spot can fall in."""
    things = [rg.Box(spot, (*rng.uniform(0.3, 1.5, 2), rng.uniform(1.2, 2.2))) for spot in spots(rng, 4)]
    if rng.random() < 0.7:
        x = rng.integers(1, LENGTH - 1) + 0.305
        things.append(rg.Wall((x, 0), (x, rng.choice([3, 4.5, WIDTH])), thickness=0.004))
    return rg.Room.rectangle(LENGTH, WIDTH).with_obstacles(*things)


def allows(names, option):
    return not any(option in DECLARATIONS[name].refuses for name in names)


@dataclass
class Case:
    """A room, the options that `place`, `evaluate` and `visibility` share, and the names of the rules in use."""

    room: rg.Room
    options: dict
    names: list

    @property
    def rules(self):
        return self.options["rules"]

    @property
    def spacing(self):
        if self.rules.min_spacing is not None:
            return self.rules.min_spacing
        return 1.5 if self.rules.redundancy > 1 else 0


def random_case(rng, names, *, clients, most_candidates=MOST_CANDIDATES):
    """A problem with these rules, and few enough candidates to try every layout."""
    room = random_room(rng)
    arguments = {}
    for name in names:
        arguments |= GENERATORS[name](rng)
    if "existing" in arguments:
        # Keep them out of the wall.
        arguments["existing"] = arguments["existing"].round(2)
    options = {"rules": rg.Rules(**arguments), "grid": 0.7 if "mounting_points" in names else 2}
    if clients:
        options["clients"] = spots(rng, rng.integers(4, 14))

    # A grid with too many candidates gives way to some of its own spots.
    candidates = rg.visibility(room, **options).candidates
    if len(candidates) > most_candidates:
        some = rng.permutation(candidates)[:most_candidates]
        options["rules"] = replace(options["rules"], mounting_points=some)
    return Case(room, options, names)


class Oracle:
    """Every layout of a case that keeps the spacing, and how many points each serves."""

    def __init__(self, case):
        self.case = case
        found = rg.visibility(case.room, **case.options)
        self.candidates = found.candidates
        self.points = len(found.points)
        self.layouts = self._spaced(self.candidates)
        self._sees = found.sees
        self._add_existing()
        self.served = np.array([self.count(layout) for layout in self.layouts])
        self.sizes = np.array([len(layout) for layout in self.layouts])

    def _spaced(self, positions):
        """All lists of the numbers of these positions in which no two are too near."""
        distances = np.linalg.norm(positions[:, None] - positions, axis=2)
        layouts = [[]]
        for new in range(len(positions)):
            apart = distances[new] >= self.case.spacing - 1e-9
            layouts += [[*layout, new] for layout in layouts if apart[layout].all()]
        return layouts

    def _add_existing(self):
        """Find what each existing AP serves, and how many of them count for each point."""
        rules = self.case.rules
        alone = replace(rules, existing=(), redundancy=1, capacity=None, keep_out=())
        plans = [rg.evaluate(self.case.room, [ap], **self.case.options | {"rules": alone}) for ap in rules.existing]
        self._existing = np.array([plan.covered for plan in plans], bool).reshape(-1, self.points)
        positions = np.array([plan.positions[0] for plan in plans]).reshape(-1, 3)
        self._head_start = np.max([self._existing[aps].sum(axis=0) for aps in self._spaced(positions)], axis=0)

    def count(self, layout, among=True):
        """How many points the existing APs and these candidates serve, of those flagged in `among`."""
        rules = self.case.rules
        enough = among & (self._head_start + self._sees[layout].sum(axis=0) >= rules.redundancy)
        if not rules.capacity:
            return enough.sum()
        seats = np.repeat(np.vstack([self._existing, self._sees[layout]]) & enough, rules.capacity, axis=0)
        return seats[linear_sum_assignment(seats, maximize=True)].sum()

    def evaluate(self, layout, **options):
        """The plan of these candidates as `evaluate` measures it; None if it has no AP at all."""
        positions = [*self.case.rules.existing, *self.candidates[layout].tolist()]
        return rg.evaluate(self.case.room, positions, **self.case.options, **options) if positions else None

    def confirm(self, layout):
        plan = self.evaluate(layout)
        assert self.count(layout) == (plan.covered.sum() if plan else 0)

    def layout_of(self, plan):
        """The numbers of a plan's new APs. They must be candidates, and keep the spacing."""
        new = plan.positions[len(self.case.rules.existing) :]
        layout = sorted(np.flatnonzero((self.candidates == ap).all(axis=1))[0] for ap in new)
        assert layout in self.layouts
        return layout


def check_fewest(oracle, method, target):
    """Check the plan of the fewest APs for a target, its claims and its note."""
    case = oracle.case
    plan = rg.place(case.room, method=method, target=target, **case.options)
    layout = oracle.layout_of(plan)
    oracle.confirm(layout)
    assert plan.covered.sum() == oracle.count(layout)

    # It meets the target, or serves the most that any layout can.
    wanted = np.ceil(target * oracle.points - 1e-9)
    goal = min(wanted, oracle.served.max())
    fewest = oracle.sizes[oracle.served >= goal].min()
    assert plan.covered.sum() >= goal

    # Only under a capacity alone may a search that claims no proof use more APs than it must.
    if plan.optimal or case.spacing or not case.rules.capacity:
        assert len(layout) == fewest
    if plan.lower_bound is not None:
        assert plan.lower_bound <= len(case.rules.existing) + fewest
        assert plan.optimal == (plan.lower_bound == len(plan.positions))

    # The spacing is blamed exactly when more could be served without it.
    without_spacing = oracle.count(list(range(len(oracle.candidates))), among=plan.reachable)
    falls_short = goal < min(wanted, without_spacing)
    assert ("Lower min_spacing" in repr(plan)) == falls_short
    assert (plan.lower_bound is None) == falls_short
    assert not (plan.optimal and falls_short)


def check_most(oracle, method, count):
    """Check the plan of `count` new APs and its claim, or that no such plan can be."""
    case = oracle.case
    aps = len(case.rules.existing) + count
    if count > oracle.sizes.max():
        with pytest.raises(rg.RoomgeoError, match="no way to keep|cannot go on"):
            rg.place(case.room, aps, method=method, **case.options)
        return
    plan = rg.place(case.room, aps, method=method, **case.options)
    layout = oracle.layout_of(plan)
    assert len(layout) == count
    assert plan.covered.sum() == oracle.count(layout)
    if plan.optimal or case.spacing or not case.rules.capacity:
        assert plan.covered.sum() == oracle.served[oracle.sizes == count].max()


def check_exact(oracle):
    """Check the plan for the whole floor against the true shadow of every layout."""
    case = oracle.case
    plan = rg.place(case.room, exact=True, **case.options)
    layout = oracle.layout_of(plan)
    plans = [oracle.evaluate(other, exact=True) for other in oracle.layouts]
    shadows = np.array([other.shadow_area if other else np.inf for other in plans])
    if not len(plan.positions):
        assert not any(other.coverage > SAME_AREA for other in plans if other)
        return
    assert plan.shadow_area == pytest.approx(shadows[oracle.layouts.index(layout)], abs=1e-4)
    assert plan.shadow_area <= shadows.min() + SAME_AREA

    # No layout of fewer APs does as well.
    assert (shadows[oracle.sizes < len(layout)] > plan.shadow_area + 1e-7).all()
    assert ("Lower min_spacing" in repr(plan)) == (plan.lower_bound is None)
    assert plan.lower_bound in (None, len(plan.positions))


def check(seed, names):
    """Ask every question of a random problem with these rules."""
    rng = np.random.default_rng(seed)
    may_have_clients = allows(names, Option.CLIENTS)
    clients = not allows(names, Option.CELLS) or (may_have_clients and rng.random() < 0.5)
    oracle = Oracle(random_case(rng, names, clients=clients))
    oracle.confirm(oracle.layouts[oracle.served.argmax()])
    oracle.confirm(oracle.layouts[rng.integers(len(oracle.layouts))])

    rules = oracle.case.rules
    target = rng.uniform(0.4, 0.98)
    count = max(int(rng.choice([1, 2, 2, 3, 3, 4, 7])), rules.redundancy - len(rules.existing))
    for method in ("best", "brute-force") if allows(names, Option.PAPER_SEARCH) else ("best",):
        check_fewest(oracle, method, 1)
        check_fewest(oracle, method, target)
        check_most(oracle, method, count)


def check_whole_floor(seed, names):
    case = random_case(np.random.default_rng(seed), names, clients=False, most_candidates=5)
    check_exact(Oracle(case))


def random_names(seed, option=None):
    """A few rules that go with each other and with this option. Those that make for conflicts come up most."""
    rng = np.random.default_rng([seed, 1])
    chances = {"min_spacing": 0.6, "redundancy": 0.4, "capacity": 0.35, "mounting_points": 0.5, "min_mbps": 0.08}
    names = [name for name in DECLARATIONS if rng.random() < chances.get(name, 0.25) and allows([name], option)]
    if not allows(names, Option.CELLS):
        names = [name for name in names if allows([name], Option.CLIENTS)]
    return names


def test_every_rule_has_a_generator():
    assert set(GENERATORS) == set(DECLARATIONS)


@pytest.mark.parametrize("name", DECLARATIONS)
def test_proofs_hold_under_each_rule_alone(name):
    seed = list(DECLARATIONS).index(name)
    check(seed, [name])
    if allows([name], Option.EXACT):
        check_whole_floor(seed, [name])


@pytest.mark.parametrize("seed", range(10))
def test_proofs_hold_under_rules_together(seed):
    check(seed, random_names(seed))


@pytest.mark.parametrize("seed", range(1, 3))
def test_proofs_for_the_whole_floor_hold_under_rules_together(seed):
    check_whole_floor(seed, random_names(seed, Option.EXACT))


@pytest.mark.slow
@pytest.mark.parametrize("first", range(100, 400, 50))
def test_proofs_hold_in_many_more_problems(first):
    for seed in range(first, first + 50):
        check(seed, random_names(seed))
        check(seed, [list(DECLARATIONS)[seed % len(DECLARATIONS)]])
        if seed % 4 == 0:
            check_whole_floor(seed, random_names(seed, Option.EXACT))

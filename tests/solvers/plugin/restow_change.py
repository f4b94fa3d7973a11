"""A package that adds to restow: the problem of giving change, a heuristic and a back end."""

import math
from typing import ClassVar

from attrs import frozen

import restow


@frozen
class Instance:
    problem: ClassVar[str] = "change"
    name: str
    coins: tuple[int, ...]
    amount: int


@frozen
class Plan:
    counts: tuple[int, ...]


def replay(instance, plan):
    paid = sum(coin * count for coin, count in zip(instance.coins, plan.counts, strict=True))
    if paid != instance.amount:
        raise restow.Fault(1, f"pays {paid}, not {instance.amount}")
    return {"coins": sum(plan.counts)}


class Purse(restow.ProblemModel):
    def __init__(self, instance, scope):
        super().__init__(instance, scope)
        self.count = self.integers("count", instance.coins, 0, instance.amount)

    def cost(self):
        return self.count.sum()

    def to_plan(self, values):
        return Plan(tuple(values[self.count].values()))

    def from_plan(self, plan):
        return dict(zip(self.count.values(), plan.counts, strict=True))


@restow.block
def exact_amount(m):
    """The coins add up to the amount."""
    yield restow.dot(m.instance.coins, m.count.values()) == m.instance.amount


def greedy(instance):
    left, counts = instance.amount, {}
    for coin in sorted(instance.coins, reverse=True):
        counts[coin], left = divmod(left, coin)
    return Plan(tuple(counts[coin] for coin in instance.coins))


def stacks(scene):
    axes, unit = scene.map("Coins", across=(-1, len(scene.instance.coins)), up=(-1, 1))
    for x, coin in enumerate(scene.instance.coins):
        count = scene.plan.counts[x] if scene.plan else 0
        scene.token(axes, f"{count} x {coin}", 0.8 * unit, "#e69f00", [(0, x, 0)])


COINS = restow.TableSchema("coins", required=("coin",), text_columns=())


def from_tables(workbook):
    coins = [row.integer("coin", minimum=1) for row in workbook.rows(COINS, "coin").values()]
    return workbook.build(Instance, {"coins": coins, **workbook.settings(["amount"], [])})


def to_tables(instance):
    return {
        "coins": [["coin"], *([coin] for coin in instance.coins)],
        "settings": [["setting", "value"], ["name", instance.name], ["amount", instance.amount]],
    }


def plan_table(plan, instance):
    return [["count"], *([count] for count in plan.counts)]


PROBLEM = restow.Problem(
    name="change",
    summary="pay an amount in the fewest coins",
    instance=Instance,
    plan=Plan,
    replay=replay,
    objectives=("coins",),
    formulations={"counts": restow.Formulation("counts", Purse, [exact_amount])},
    heuristics={"greedy": greedy},
    views={"stacks": "restow_change:stacks"},
    tables=restow.TableFormat(subject="purse", schemas=[COINS], read=from_tables, write=to_tables),
    plan_table=plan_table,
)


def in_turn(yard):
    trips, now = [], max(max(robot.to_lane) for robot in yard.robots)
    for robot, box in zip(yard.robots, yard.containers, strict=True):
        leave = now + 2 * box.depth_time + yard.load_time
        trips.append(restow.container.Trip(robot.id, box.id, now, leave))
        now = leave + yard.guard_time
    return restow.container.Plan(trips)


def run(model, link):
    from scipy.optimize import Bounds, LinearConstraint, milp

    form = restow.linearize(model)
    link.loaded(form)
    outcome = milp(
        form.cost,
        integrality=form.whole,
        bounds=Bounds(form.lower, form.upper),
        constraints=LinearConstraint(form.matrix, form.row_lower, form.row_upper),
        options={"time_limit": link.remaining(), "mip_rel_gap": 0},
    )
    if outcome.x is not None:
        link.found(outcome.x)
        link.bound(outcome.mip_dual_bound)
    elif outcome.status == 2:
        link.bound(math.inf)


BACKEND = restow.Backend(name="scipy", family="MILP", summary="SciPy's milp", run=run)

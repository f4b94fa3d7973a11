"""The tables as a rule again, for the models that a search builds."""

from functools import partial

from restow.changes.simple import SimpleRules
from restow.changes.terms import Terms
from restow.changes.variant import Objective, Variant
from restow.language import Rule, Rules, total
from restow.models.bsrrp import Instance
from restow.models.bsrrp.terms import vocabulary


def variant_under(instance: Instance, rules: SimpleRules) -> Variant | None:
    """The least distance under the tables, or None if the instance says all that they do.

    `instance` has the windows that they leave.
    """
    if rules == SimpleRules(windows=rules.windows, costs=rules.costs):
        return None
    rule = Rule("tables", partial(_constraints, rules), "The simple rules hold.")
    return Variant(instance, vocabulary, ["distance"], [rule], [Objective("distance")])


def _constraints(rules: SimpleRules, p: Terms) -> Rules:
    done = p.done
    return [
        *(done[first] + gap <= done[then] for first, then, gap in rules.precedences),
        *(
            (done[a] + a_first <= done[b]) | (done[b] + b_first <= done[a])
            for a, b, a_first, b_first in rules.spacings
        ),
        *(~p.holds(*closure) for closure in rules.closures),
        *(~p.starts(*outage) for outage in rules.outages),
        *(~p.carries(*pair) for pair in rules.no_carrying),
        *(~p.sets_down(*pair) for pair in rules.no_setting_down),
        *(total(p.carries(c.robot, item) for item in c.items) <= c.most for c in rules.caps),
    ]

"""The random-model test in its long mode: `python -m tests.encodings.soak [COUNT] [FIRST_SEED]`.

Each model goes to one target, for its whole solution set, or to one back end, for its optimum.
The slow ones get fewer turns.

With `awkward` before the count, every back end that is present gets that many models with awkward
numbers, and must claim nothing false.
"""

import os
import sys
from collections import Counter

import restow
from restow.solvers.backends import backend_named
from tests.encodings.awkward_models import HONEST, judged
from tests.encodings.random_models import RandomModel
from tests.encodings.solution_sets import TARGETS, optimum

SETS = {"evaluation": 10, "sat": 30, "cpsat": 12, "cpmpy": 6, "highs": 5, "pyomo": 1, "minizinc": 1}
OPTIMA = {
    "pysat": 15,
    "cpsat": 6,
    "highs": 7,
    "cpmpy:pumpkin": 3,
    "cpmpy:ortools": 2,
    "pyomo:scip": 1,
    "pyomo:highs": 1,
}
TURNS = [(kind is SETS, name) for kind in (SETS, OPTIMA) for name in Counter(kind).elements()]


def agrees(seed):
    whole_set, name = TURNS[seed % len(TURNS)]
    if whole_set:
        case = RandomModel(seed)
        return TARGETS[name](case) == case.solutions
    case = RandomModel(seed, reals=backend_named(name)[0].family != "MILP")
    found = optimum(case, name)
    return found == case.optimum or abs(found - case.optimum) < 1e-6


def main(count=100_000, first=0):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # the solvers' logs
    differences = 0
    for seed in range(first, first + count):
        try:
            fault = None if agrees(seed) else "differs from brute force"
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            fault = repr(error)[:200]
        if fault:
            differences += 1
            print(f"seed {seed} {TURNS[seed % len(TURNS)]}: {fault}", file=sys.stderr)
        if (done := seed + 1 - first) % 5000 == 0 or done == count:
            print(f"{done} models, {differences} differences", file=sys.stderr)
    return differences > 0


def awkward(count=1000, first=0):
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    present = [solver["name"] for solver in restow.list("solvers") if solver["present"]]
    names, false = os.environ.get("RESTOW_SOAK_SOLVERS", "").split() or present, 0
    for name in names:
        outcomes = Counter()
        for seed in range(first, first + count):
            try:
                outcome = judged(seed, name)
            except restow.BackendError as error:
                outcome = "failed"
                print(f"seed {seed} {name}: {error}", file=sys.stderr)
            if outcome not in (*HONEST, "failed"):
                print(f"seed {seed} {name}: {outcome}", file=sys.stderr)
                outcome = "false"
            outcomes[outcome] += 1
        false += outcomes["false"]
        print(name, dict(outcomes.most_common()), file=sys.stderr)
    return false > 0


if __name__ == "__main__":
    words = sys.argv[1:]
    soak = awkward if words[:1] == ["awkward"] else main
    sys.exit(soak(*map(int, words[soak is awkward :])))

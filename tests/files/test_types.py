"""mypy passes a user's correct calls of the commands, and stops each wrong one."""

import re
import subprocess
import sys
from pathlib import Path

RIGHT = """
from pathlib import Path
import restow
from restow import container
def replay(yard: container.Instance, plan: container.Plan) -> dict[str, float]: return {}
def idle(yard: container.Instance) -> container.Plan: return container.Plan(())
yard = restow.load("container-small")
print(yard.robots, restow.generate("container", robots=4).robots, restow.list()[0]["name"].upper())
best = restow.solve(yard, solver=idle, warm_start=idle(yard), threads=2, options={"a": 1})
print(best.status == "optimal", restow.check(yard, best, solver="highs").valid, best.plan.trips)
m = restow.Model()
x = m.integers("x", "ab", 0, {"a": 1, "b": 2})
m.add([restow.all_different(x), restow.dot({"a": 1.5, "b": 2}, x) <= restow.maximum(x) + 1])
print(restow.solve(m, warm_start={x["a"]: 1})[x]["a"], restow.explain(m).clash)
restow.save(yard, Path("yard.json"))
restow.show(restow.solve(yard), views=["yard"]).save(Path("yard.svg"))
restow.show("container-small", idle(yard), out="yard.html")
restow.export(yard, "yard.lp", formulation=container.paper, options={"shown": 2})
restow.convert(yard, restow.solve(yard), out="plan.csv")
restow.compare([yard, "a.json"], out="a", solvers=["highs", idle], warm_starts=[idle, None])
restow.compare("cube-study", out="a", seeds=range(3), threads=2).rows()[0]["seconds"] + 1
restow.Problem(name="", summary="", instance=container.Instance, replay=replay, auto="a:b")
""".strip().splitlines()
WRONG = """
restow.solve(3)
restow.solve(yard, solver=3)
restow.solve(yard, time_limit="60")
restow.solve(yard, timelimit=60)
restow.solve(yard, formulation=idle)
restow.check(yard)
restow.explain(yard, threads=1.5)
restow.Backend(name="a", family="MILP", run=idle)
restow.load(3)
restow.save("yard.json", yard)
restow.generate("container", seed="1")
restow.list("solver")
restow.show(yard, 3)
restow.export(yard, "yard.lp", formulation=1)
restow.convert(3, out="yard.json")
restow.compare([yard], out="a", solvers=[1])
restow.compare([yard], out="a", seeds="3")
restow.compare([yard], out="a", cluster=8786)
restow.Problem(name="", summary="", instance=container.Instance, replay=idle)
""".strip().splitlines()


def test_only_the_wrong_calls_fail(tmp_path):
    (tmp_path / "user.py").write_text("\n".join([*RIGHT, *WRONG]))
    root = Path(__file__).parents[2]
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    report = subprocess.run(command, cwd=root, capture_output=True, text=True).stdout
    failed = {int(line) for line in re.findall(r"user\.py:(\d+): error", report)}
    assert failed == set(range(len(RIGHT) + 1, len(RIGHT) + len(WRONG) + 1)), report

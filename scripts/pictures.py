"""Draw the manual's pictures into docs/img/: python -m scripts.pictures"""

import tempfile
from pathlib import Path

import restow

FOLDER = Path(__file__).parents[1] / "docs" / "img"

# The example, the views, and the share of the plan's time at which it is shown.
STILLS = {
    "container": ("container-small", ("yard", "windows"), 0.3),
    "bsrrp": ("bsrrp-small", ("floor", "gantt"), 0.55),
    "cube": ("cube-uneven", ("above", "stacks"), 0.2),
    "mapf": ("mapf-small", ("map",), 0),
}


def main() -> None:
    for name, (example, views, share) in STILLS.items():
        result = restow.solve(example, time_limit=5)
        time = round(share * result.objective)
        restow.show(result, views=views, time=time, out=FOLDER / f"{name}.svg")
    result = restow.solve("bsrrp-workshop", solver="heuristic:beam", time_limit=3)
    restow.show(result, views=["floor"], out=FOLDER / "bsrrp.gif")
    result = restow.solve("container-yard", solver="cpsat", warm_start="shift-extend", time_limit=3)
    restow.show(result, views=["progress"], out=FOLDER / "progress.svg")
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.csv")
        restow.simulate("rmfs-small", hours=0.15, trace=trace)
        restow.show("rmfs-small", trace, time=200, out=FOLDER / "rmfs.svg")


if __name__ == "__main__":
    main()

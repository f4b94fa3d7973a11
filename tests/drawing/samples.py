"""A small instance of each problem, with a plan written out here, so that nothing is solved."""

HOSTILE = "</script><b>"

CONTAINER = {
    "problem": "container", "format": 1, "name": "$x^{ & <i>", "load_time": 20, "guard_time": 8,
    "robots": [{"id": HOSTILE, "to_lane": [12, 14]}, {"id": "r2", "to_lane": [40, 39]}],
    "containers": [
        {"id": "c1", "lane": 1, "depth_time": 150}, {"id": "c2", "lane": 2, "depth_time": 60},
    ],
}  # fmt: skip
TRIPS = [
    {"robot": HOSTILE, "container": "c1", "enter": 12, "exit": 340},
    {"robot": "r2", "container": "c2", "enter": 50, "exit": 190},
]

BSRRP = {
    "problem": "bsrrp", "format": 1, "name": "two lanes", "handling_time": 1,
    "lanes": [{"id": "L1", "depth": 2, "loads": ["u1"]}, {"id": "L2", "depth": 2, "loads": []}],
    "points": ["source", "sink", "L1", "L2"],
    "distances": [[0, 8, 4, 5], [8, 0, 6, 5], [4, 6, 0, 1], [5, 5, 1, 0]],
    "vehicles": [{"id": HOSTILE, "start": "sink"}],
    "loads": [{"id": "u1", "retrieval": [15, 30]}, {"id": "u2", "arrival": [25, 40]}],
}  # fmt: skip
MOVES = [
    {"vehicle": HOSTILE, "start": 1, "from": "sink", "to": ["L1", 1], "load": None},
    {"vehicle": HOSTILE, "start": 8, "from": ["L1", 1], "to": "sink", "load": "u1"},
    {"vehicle": HOSTILE, "start": 17, "from": "sink", "to": "source", "load": None},
    {"vehicle": HOSTILE, "start": 25, "from": "source", "to": ["L2", 1], "load": "u2"},
]

CUBE = {
    "problem": "cube", "format": 1, "name": "row", "width": 3, "length": 1, "height": 2,
    "stacks": [{"at": [0, 0], "bins": ["b1", "b2"]}],
    "robots": [{"id": HOSTILE, "start": [1, 0]}],
    "workstations": [{"id": "w1", "at": [2, 0]}],
    "deliveries": [{"bin": "b1", "workstation": "w1"}],
}  # fmt: skip
ACTIONS = ["x-", "lift", "x+", "lower", "x-", "lift", "x+", "x+", "pick", "lower"]

MAPF = {
    "problem": "mapf", "format": 1, "name": "倉庫\x01", "grid": ["...", ".@.", "..."],
    "agents": [
        {"id": HOSTILE, "start": [0, 0], "goal": [2, 1]},
        {"id": "b", "start": [2, 2], "goal": [0, 1]},
    ],
}  # fmt: skip
PATHS = [[[0, 0], [1, 0], [2, 0], [2, 1]], [[2, 2], [1, 2], [0, 2], [0, 1]]]

VALID = {
    "container": (CONTAINER, {"plan": {"trips": TRIPS}}),
    "bsrrp": (BSRRP, {"plan": {"moves": MOVES}}),
    "cube": (CUBE, {"plan": {"actions": {HOSTILE: ACTIONS}}}),
    "mapf": (MAPF, {"plan": {"paths": PATHS}}),
}


def trace_of(layout, path):
    """The first robot lifts the first pod at 1 s, and sets it down on a free place at 3 s."""
    taken = {pod.at for pod in layout.pods}
    home = layout.waypoint(layout.pods[0].at)
    free = next(w for w in layout.waypoints if w.storage and w.id not in taken)
    samples = [(0, home, 0), (1, home, 1), (2, free, 1), (3, free, 0), (4, home, 0)]
    rows = [f"{t},{layout.robots[0].id},{w.tier},{w.x},{w.y},{held}" for t, w, held in samples]
    path.write_text("\n".join(["time,robot,tier,x,y,carrying", *rows, ""]))
    return home, free

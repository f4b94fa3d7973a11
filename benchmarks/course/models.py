"""Textbook models. Each is written once, on a dialect `m`, and may read the published instances."""

from itertools import combinations, pairwise, product
from random import Random


def sudoku(m, classic):
    rng, cells = Random(1), m.integers(81, 1, 9)
    digits = rng.sample(range(1, 10), 9)
    for k in rng.sample(range(81), 26):
        row, column = divmod(k, 9)
        m.add(cells[k] == digits[(3 * row + row // 3 + column) % 9])
    for k in range(9):
        corner = 27 * (k // 3) + 3 * (k % 3)
        box = [cells[corner + 9 * i + j] for i, j in product(range(3), repeat=2)]
        m.add([m.all_different(group) for group in (cells[9 * k : 9 * k + 9], cells[k::9], box)])


def queens(m, classic):
    rows = m.integers(30, 0, 29)
    for slope in 0, 1, -1:
        m.add(m.all_different([row + slope * k for k, row in enumerate(rows)]))


def assignment(m, classic):
    rng, task = Random(2), m.integers(12, 0, 11)
    m.add(m.all_different(task))
    m.minimize(m.total([m.element([rng.randint(1, 99) for _ in task], own) for own in task]))


# Off, day or night: at most three shifts in a row, two of them nights, and no day after a night.
SHIFTS = [
    *((state, 0, 0) for state in range(6)),
    *[(0, 1, 1), (1, 1, 2), (2, 1, 3), (0, 2, 4), (1, 2, 5), (2, 2, 3), (4, 2, 5)],
]


def _roster(m, keeps_to_shifts):
    nurses = [m.integers(14, 0, 2) for _ in range(8)]
    for days in nurses:
        m.add(keeps_to_shifts(days))
    for day in zip(*nurses, strict=True):
        m.add(m.total([shift == 1 for shift in day]) >= 3)
        m.add(m.total([shift == 2 for shift in day]) >= 2)


def roster_by_regular(m, classic):
    _roster(m, lambda days: m.regular(days, SHIFTS, 0, list(range(6))))


def roster_by_table(m, classic):
    def steps(days):
        states = m.integers(len(days) + 1, 0, 5)
        triples = zip(states, days, states[1:], strict=False)
        return [states[0] == 0, *(m.table(list(triple), SHIFTS) for triple in triples)]

    _roster(m, steps)


def project(m, classic):
    data = classic["j301_1"]
    sizes = data["duration"]
    starts = m.integers(len(sizes), 0, sum(sizes))
    for k, later in enumerate(data["successors"]):
        m.add([starts[k] + sizes[k] <= starts[j - 1] for j in later])
    for demands, capacity in zip(data["use"], data["capacity"], strict=True):
        m.add(m.cumulative(starts, sizes, demands, capacity))
    m.minimize(m.maximum([start + size for start, size in zip(starts, sizes, strict=True)]))


def job_shop(m, classic, jobs=None):
    jobs = classic["la01"]["jobs"][:jobs]
    horizon = sum(time for job in jobs for _, time in job)
    starts = [m.integers(len(job), 0, horizon) for job in jobs]
    tasks = [
        [(s, *step) for s, step in zip(*pair, strict=True)]
        for pair in zip(starts, jobs, strict=True)
    ]
    for job in tasks:
        m.add([start + time <= later for (start, _, time), (later, _, _) in pairwise(job)])
    for machine in range(5):
        own = [(start, time) for job in tasks for start, at, time in job if at == machine]
        m.add(m.no_overlap([start for start, _ in own], [time for _, time in own]))
    m.minimize(m.maximum([job[-1][0] + job[-1][2] for job in tasks]))


def flexible_job_shop(m, classic, jobs=None):
    jobs = classic["Mk01"]["jobs"][:jobs]
    horizon = sum(min(step.values()) for job in jobs for step in job)
    options, ends = {}, []
    for job in jobs:
        end = 0
        for step, start in zip(job, m.integers(len(job), 0, horizon), strict=True):
            uses = m.booleans(len(step))
            m.add([m.total(uses) == 1, start >= end])
            for (machine, time), used in zip(step.items(), uses, strict=True):
                options.setdefault(machine, []).append((start, time, used))
            end = start + m.total([t * used for t, used in zip(step.values(), uses, strict=True)])
        ends.append(end)
    m.add([m.no_overlap(*map(list, zip(*own, strict=True))) for own in options.values()])
    m.minimize(m.maximum(ends))


def tour(m, classic, cities=None):
    distances = [row[:cities] for row in classic["gr17"]["distances"][:cities]]
    onward = m.integers(len(distances), 0, len(distances) - 1)
    m.add(m.circuit(onward))
    m.minimize(m.total([m.element(*pair) for pair in zip(distances, onward, strict=True)]))


def colouring(m, classic):
    rng, colour = Random(3), m.integers(30, 0, 7)
    m.add([a != b for a, b in combinations(colour, 2) if rng.random() < 0.3])
    m.minimize(m.maximum(colour))


def knapsack(m, classic):
    rng, take = Random(4), m.booleans(24)
    for _ in range(3):
        m.add(m.total([rng.randint(5, 60) * item for item in take]) <= 300)
    m.minimize(m.total([-rng.randint(5, 60) * item for item in take]))


def magic_square(m, classic, n=4):
    cells = m.integers(n * n, 1, n * n)
    lines = [cells[:: n + 1], cells[n - 1 : -1 : n - 1]]
    lines += [line for k in range(n) for line in (cells[n * k : n * k + n], cells[k::n])]
    m.add([m.all_different(cells), *(m.total(line) == n * (n * n + 1) // 2 for line in lines)])


def golomb_ruler(m, classic):
    marks = m.integers(6, 0, 24)
    m.add([marks[0] == 0, *(a < b for a, b in pairwise(marks))])
    m.add(m.all_different([b - a for a, b in combinations(marks, 2)]))
    m.minimize(marks[-1])


def block_design(m, classic):
    rows = [m.booleans(12) for _ in range(9)]
    columns = [list(column) for column in zip(*rows, strict=True)]
    m.add([*(m.total(row) == 4 for row in rows), *(m.total(column) == 3 for column in columns)])
    for one, other in combinations(rows, 2):
        m.add(m.total([a * b for a, b in zip(one, other, strict=True)]) == 1)
    m.add([m.lex_less_equal(a, b) for lines in (rows, columns) for a, b in pairwise(lines)])


def langford_pairs(m, classic, n=11):
    place, entry = m.integers(2 * n, 0, 2 * n - 1), m.integers(2 * n, 0, 2 * n - 1)
    m.add([m.inverse(place, entry), *(place[n + k] == place[k] + k + 2 for k in range(n))])


def magic_series(m, classic):
    counts = m.integers(20, 0, 19)
    m.add([m.cardinality(counts, dict(enumerate(counts))), m.total(counts) == 20])


def strip_packing(m, classic):
    rng = Random(5)
    widths, heights = ([rng.randint(2, 6) for _ in range(7)] for _ in range(2))
    xs, ys = m.integers(7, 0, 8), m.integers(7, 0, sum(heights))
    m.add([x + width <= 10 for x, width in zip(xs, widths, strict=True)])
    m.add(m.no_overlap_2d(xs, widths, ys, heights))
    m.minimize(m.maximum([y + height for y, height in zip(ys, heights, strict=True)]))


def least_box(m, classic):
    a, b, c = m.integers(3, 1, 24)
    m.add([a * b * c >= 3001, a <= b, b <= c, c % 5 == 2])
    m.minimize(a * b + b * c + a * c)


def facility_location(m, classic):
    """A share is counted in units of demand, in which some optimal solution is whole."""
    sites, clients = classic["cap41"]["sites"], classic["cap41"]["clients"]
    is_open = m.booleans(len(sites))
    served = [m.integers(len(sites), 0, demand) for demand, _ in clients]
    costs = [fixed * flag for (_, fixed), flag in zip(sites, is_open, strict=True)]
    for (demand, prices), own in zip(clients, served, strict=True):
        m.add(
            [m.total(own) == demand, *(x <= demand * y for x, y in zip(own, is_open, strict=True))]
        )
        costs += [price / demand * units for price, units in zip(prices, own, strict=True)]
    for k, (capacity, _) in enumerate(sites):
        m.add(m.total([own[k] for own in served]) <= capacity * is_open[k])
    m.minimize(m.total(costs))


CLASSICS = {
    "la01": job_shop,
    "Mk01": flexible_job_shop,
    "j301_1": project,
    "gr17": tour,
    "cap41": facility_location,
}
# The published instances are cut down where most solvers would need long for the whole.
MODELS = {
    "Sudoku": sudoku,
    "30 queens": queens,
    "12x12 assignment": assignment,
    "Roster by `regular`": roster_by_regular,
    "Roster by `table`": roster_by_table,
    "Project j301_1": project,
    "Job shop, 7 jobs of la01": lambda m, classic: job_shop(m, classic, 7),
    "Flexible job shop, 5 jobs of Mk01": lambda m, classic: flexible_job_shop(m, classic, 5),
    "Tour of 10 cities of gr17": lambda m, classic: tour(m, classic, 10),
    "Graph colouring": colouring,
    "Knapsack in three dimensions": knapsack,
    "Magic square": magic_square,
    "Golomb ruler": golomb_ruler,
    "Block design": block_design,
    "Langford pairs": langford_pairs,
    "Magic series": magic_series,
    "Strip packing": strip_packing,
    "Box of least surface": least_box,
}

"""How closely a run keeps a time limit."""

from common import publish

SMALL = "bf-n50-k1-h0.4"
METHODS = "mbo mbo-v exact ga sa dpso ts htg hgt sea vns-ts bees de es ta".split()


def time_limits():
    import nuptial

    for name in METHODS:
        nuptial.solve(nuptial.load(SMALL), name, seed=1, time_limit=0.2)
    rows = []
    for n, limit in ((100, 0.05), (1000, 0.2), (100_000, 0.2), (100_000, 2)):
        problem = nuptial.load(f"bf-n{n}-k1-h0.4")
        taken = {
            name: nuptial.solve(problem, name, seed=1, time_limit=limit).seconds for name in METHODS
        }
        worst = max(taken, key=taken.get)
        rows.append([f"{n:,}", limit, f"{1000 * (taken[worst] - limit):.1f}", worst])
    publish("time-limits", ["Jobs", "Limit, s", "Worst overrun, ms", "By"], rows)


if __name__ == "__main__":
    time_limits()

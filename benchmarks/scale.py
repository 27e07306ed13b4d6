"""Time and memory of "mbo-v" from 100 to 100,000 jobs, and its gap to the bound of "exact"."""

from common import afresh, peak_megabytes, publish

import nuptial


def measured(name, algorithm, **limits):
    result = nuptial.solve(nuptial.load(name), algorithm, seed=1, **limits)
    return result, peak_megabytes()


if __name__ == "__main__":
    for algorithm in ("mbo-v", "exact"):  # fills the cache of kernels
        afresh(measured, "bf-n100-k1-h0.4", algorithm)
    rows, base = [], {}
    for n in (100, 1000, 10_000, 100_000):
        for h in (0.4, 0.8):
            name = f"bf-n{n}-k1-h{h}"
            ours, memory = afresh(measured, name, "mbo-v")
            proof, _ = afresh(measured, name, "exact", time_limit=20)
            ratio = ours.seconds / base.setdefault(h, ours.seconds)
            gap = f"{1e6 * (ours.cost / proof.lower_bound - 1):.3f}" if proof.lower_bound else "-"
            outcome = f"{'proved' if proof.optimal else 'bound only'}, {proof.seconds:.2f} s"
            times = f"{ours.seconds:.2f}", f"{ratio:.1f}"
            rows.append([f"{n:,}", h, *times, f"{memory:.0f}", gap, outcome])
    header = [
        "Jobs",
        "h",
        "Seconds",
        "Ratio to 100 jobs",
        "Peak MB",
        "Above the bound (ppm)",
        "exact",
    ]
    publish("scale", header, rows)

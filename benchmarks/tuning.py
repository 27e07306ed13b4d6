"""A tuned "mbo" against the default, at equal budget, on instances that tuning never saw."""

import argparse
import tempfile
from statistics import fmean

from common import publish

from nuptial.experiments import tune

# The test has other jobs (k), and also due dates and a size that training lacks.
TRAIN = ["bf-n{50,100}-k{1..3}-h{0.2,0.6}"]
SIZES = (50, 100, 200)
TEST = [f"bf-n{n}-k{{6..10}}-h{{0.2,0.4,0.6,0.8}}" for n in SIZES]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--evaluations", type=int, default=300_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        tuning = tune(
            "mbo",
            TRAIN,
            TEST,
            out,
            max_evaluations=options.evaluations,
            trials=options.trials,
            progress=True,
        )
        print(tuning.file.read_text(encoding="utf-8"))
    rows = [[f"Training, {options.trials} trials", f"{tuning.training_gain:+.2f}%", "", "", ""]]
    for group, prefix in [*((f"Test, {n} jobs", f"bf-n{n}-") for n in SIZES), ("Test, all", "")]:
        gains = [gain for label, gain in tuning.test_gains.items() if label.startswith(prefix)]
        better, worse = sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)
        rows.append([group, f"{fmean(gains):+.2f}%", better, len(gains) - better - worse, worse])
    first = f"Instances (3 runs of {options.evaluations:,} evaluations on each)"
    publish("tuning", [first, "Mean gain over the default", "Better", "Equal", "Worse"], rows)


if __name__ == "__main__":
    main()

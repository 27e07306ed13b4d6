"""A nurse roster: three nurses are on duty each day, and none works three days in a row."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Binary

dislike = np.random.default_rng(1).integers(1, 9, (5, 7))  # for each nurse and day
weeks = np.arange(35).reshape(5, 7)
on_duty = np.tile(np.eye(7), 5)  # a row for each day


@nuptial.kernel
def three_in_a_row(week, nurse):
    return (week[:-2] * week[1:-1] * week[2:]).sum()


rules = {"staff": terms.Rows(on_duty, low=3), "rest": terms.PerScope(three_in_a_row, weeks)}
problem = nuptial.TermProblem(Binary(35), terms.Linear(dislike.ravel()), subject_to=rules)
if __name__ == "__main__":
    roster = nuptial.solve(problem, seed=1).solution.reshape(5, 7)
    print(roster)
    plt.imshow(roster, cmap="Blues")
    plt.gca().set(xlabel="Day", ylabel="Nurse", title="Dark is on duty")
    plt.show()

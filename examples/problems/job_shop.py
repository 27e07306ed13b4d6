"""Job shop: each job stands once for each of its operations, which start in that order."""

import matplotlib.pyplot as plt
import numpy as np

import nuptial
from nuptial.encodings import Multiset


@nuptial.kernel
def makespan(x, data):
    data.step[:] = data.job_end[:] = data.machine_end[:] = 0
    for job in x:
        step = data.step[job]
        machine = data.machines[job, step]
        end = max(data.job_end[job], data.machine_end[machine]) + data.times[job, step]
        data.job_end[job], data.machine_end[machine], data.step[job] = end, end, step + 1
    return data.job_end.max()


def job_shop(machines, times):  # a row for each job, a column for each of its steps
    jobs, steps = np.shape(times)
    data = {"machines": machines, "times": times, "machine_end": np.zeros(steps, int)}
    data |= {"step": np.zeros(jobs, int), "job_end": np.zeros(jobs, int)}
    return nuptial.FunctionProblem(makespan, encoding=Multiset([steps] * jobs), data=data)


problem = job_shop([[0, 1, 2], [0, 2, 1], [1, 2, 0]], [[3, 2, 2], [2, 1, 4], [4, 3, 1]])
if __name__ == "__main__":
    answer = problem.present(nuptial.solve(problem, seed=1).solution)
    print(answer)
    answer.plot()
    plt.show()

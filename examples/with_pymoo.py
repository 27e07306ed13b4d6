"""With pymoo: Nuptial's algorithm on a problem of pymoo's, and the other way round."""

import matplotlib.pyplot as plt
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

import nuptial
from nuptial.algorithms import MBO

tour = create_random_tsp_problem(12, seed=1)
found = minimize(tour, MBO(), ("n_eval", 3000), seed=1)
print("MBO on pymoo's tour:", found.F[0], found.X)
plt.plot(*tour.cities[[*found.X, found.X[0]]].T, "o-")

genetic = GA(
    pop_size=20,
    sampling=PermutationRandomSampling(),
    crossover=OrderCrossover(),
    mutation=InversionMutation(),
)
found = minimize(nuptial.load("bf-n20-k1-h0.4"), genetic, ("n_gen", 20), seed=1)
print("pymoo's GA on our jobs:", found.F[0], found.X)
plt.show()

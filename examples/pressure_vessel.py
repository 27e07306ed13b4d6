"""The cheapest pressure vessel: two plate thicknesses in steps, and two real dimensions."""

from math import pi

import nuptial
from nuptial.encodings import Integers, Reals, Variables

STEP = 0.0625  # plates come in sixteenths of an inch
VOLUME = 1_296_000  # cubic inches


def cost(x):
    shell, head = STEP * x.shell, STEP * x.head
    material = 0.6224 * shell * x.radius * x.length + 1.7781 * head * x.radius**2
    return material + 3.1661 * shell**2 * x.length + 19.84 * shell**2 * x.radius


def violation(x):
    too_thin = max(0, 0.0193 * x.radius - STEP * x.shell) + max(
        0, 0.00954 * x.radius - STEP * x.head
    )
    volume = pi * x.radius**2 * (x.length + 4 / 3 * x.radius)
    return too_thin + max(0, 1 - volume / VOLUME)


design = Variables(
    shell=Integers((), 1, 99),
    head=Integers((), 1, 99),
    radius=Reals((), 10, 200),
    length=Reals((), 10, 200),
)
problem = nuptial.FunctionProblem(cost, encoding=design, violation=violation)
result = nuptial.solve(problem, seed=1, max_evaluations=50_000)
print(f"cost {result.cost:.2f}")
print(result.solution)

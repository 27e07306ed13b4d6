"""A new worker: written in plain Python, and run beside one of the paper's."""

import nuptial
from nuptial.algorithms import MBO


@nuptial.register("worker", "record-travel", encoding="any")
def record_travel(search, moves=500, slack=0.001):
    """Makes each random move that stays within `slack` of the best cost seen."""
    record = search.cost
    for _ in range(moves):
        move = search.random_move()
        if search.price(move) <= record + slack * abs(record):
            search.apply(move)
            record = min(record, search.cost)
        if search.done():
            return


problem = nuptial.load("bf-n50-k1-h0.4")
colony = MBO(workers=["record-travel", "hill-climbing"], worker_choice="in-turn")
result = nuptial.solve(problem, colony, seed=1, max_evaluations=50_000)
print(f"cost {result.cost:.0f} in {result.seconds:.3f} s")
print(result.worker_table())

"""A compiled worker: that of worker.py, with parameters that are checked and can be tuned."""

import nuptial
from nuptial.algorithms import MBO


@nuptial.kernel
def travel(search, moves, slack):
    record = search.cost
    for _ in range(moves):
        move = search.random_move()
        if search.price(move) <= record + slack * abs(record):
            search.apply(move)
            record = min(record, search.cost)
        if search.done():
            return


@nuptial.register("worker", "fast-travel", encoding="any")
class FastTravel(nuptial.Component):
    """Makes each random move that stays within `slack` of the best cost seen."""

    moves: int = nuptial.parameter(500, low=1, tune=(100, 5000), log=True)
    slack: float = nuptial.parameter(0.001, low=0, tune=(0, 0.01))

    def __call__(self, search):
        travel(search, self.moves, self.slack)


problem = nuptial.load("bf-n50-k1-h0.4")
colony = MBO(workers=["fast-travel", "hill-climbing"], worker_choice="in-turn")
result = nuptial.solve(problem, colony, seed=1, max_evaluations=50_000)
print(f"cost {result.cost:.0f} in {result.seconds:.3f} s")
print(result.worker_table())

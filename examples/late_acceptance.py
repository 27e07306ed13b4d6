"""A whole algorithm: late acceptance hill climbing (Burke and Bykov, 2017)."""

import nuptial


@nuptial.register("algorithm", "late-acceptance", encoding="any")
class LateAcceptance(nuptial.Algorithm):
    """Makes a move that is no worse than now, or better than `length` moves ago."""

    length: int = nuptial.parameter(200, low=1, tune=(10, 5000), log=True)

    def start(self, search, warm):
        self.population = warm[:1] or [search.individual(search.space.random(search.rng))]
        self.past = [self.population[0].cost] * self.length

    def step(self, search):
        search.load(self.population[0].x)
        for k in range(self.length):
            move = search.random_move()
            cost = search.price(move)
            if cost <= search.cost or cost < self.past[k]:
                search.apply(move)
            self.past[k] = search.cost
        self.population = [search.individual(search.x.copy())]


if __name__ == "__main__":
    problem = nuptial.load("bf-n50-k1-h0.4")
    result = nuptial.solve(problem, "late-acceptance", seed=1, max_evaluations=50_000)
    print(f"cost {result.cost:.0f} after {result.iterations} steps")

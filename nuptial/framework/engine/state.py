"""The state of a search: its parts, and what is done to all of them at once."""

import weakref
from typing import Any, NamedTuple

import numpy as np

from nuptial.framework.budget import Budget
from nuptial.framework.compiled.calls import call_hook, to_word
from nuptial.framework.compiled.kernel import inline_kernel
from nuptial.framework.compiled.memory import KernelMemory
from nuptial.framework.compiled.record import Counts, Data, Record
from nuptial.framework.encoding import Encoding, first_solution
from nuptial.framework.engine.budget import BudgetTracker
from nuptial.framework.engine.current import Current
from nuptial.framework.engine.functions import Functions
from nuptial.framework.engine.incumbent import Incumbent, Trace
from nuptial.framework.engine.moves import Move
from nuptial.framework.engine.penalty import Penalty
from nuptial.framework.model import Model, data_arguments
from nuptial.framework.objectives.archive import Archive
from nuptial.framework.objectives.declared import objectives_of
from nuptial.framework.pins import Pins, restore_pins
from nuptial.framework.problem import Problem
from nuptial.framework.tally import Tallies, no_moves


class Memory(NamedTuple):
    """What components keep for a run: `Search.memory` and `Search.learned`."""

    kept: dict[str, Any]
    learned: dict[str, Any]


class State(Record):
    """All that a `Search` keeps. The framework works on this, and components on the `Search`.

    Attributes:
        sign: -1 for a problem that maximises a single objective, else 1. It turns costs into
            objectives and back.
        arguments: What a model's functions take after their own arguments.
        depth: How many workers' calls are under way, one inside another.
        is_task: Whether this search does a task for another, and so sees only a part of the run.
        task_horizon: What `Search.horizon` gave in that other search.
        dispatcher: What `Search.improve_all` hands its work to.
        partial: The partial solution, once a component has asked for it.
        group_searches: For `Variables`, a search for each of the encodings that it joins.
        operators: The hooks of selections, crossovers and mutations, by kind and `id`.
        warnings: What the user is to be told at the end, by the name of the model's function.
    """

    current: Current
    incumbent: Incumbent
    trace: Trace
    budget: BudgetTracker
    penalty: Penalty
    functions: Functions
    pins: Pins
    archive: Archive
    moves: Counts  # of those drawn, accepted and improving, by `slot`
    kernel_memory: KernelMemory
    random_word: int  # the state of the kernels' random numbers
    # The addresses of the partial solution, or 0, and of the Python function that makes it.
    partial_address: int
    make_partial: int
    last_operator: int  # the address of the one whose solution was checked last

    def set_up(
        self, problem: Problem, model: Model, space: Encoding, data: Data, seed: int, budget: Budget
    ) -> None:
        """Set each part up for a new search."""
        self.problem, self.model, self.space, self.data = problem, model, space, data
        objectives, self.arguments = objectives_of(problem), data_arguments(data)
        self.sign = -1.0 if problem.maximize and not objectives else 1.0
        self.rng = np.random.default_rng(seed)
        self.random_word = int(self.rng.integers(2**63))
        self.tallies, self.memory = Tallies(), Memory({}, {})
        held: Any = weakref.ref(self)
        self.kernel_memory.set_up(lambda: held().memory.kept)
        self.moves = no_moves()
        self.depth, self.is_task = 0, False
        self.task_horizon: float | None = None
        self.dispatcher: Any = None
        self.warnings: dict[str, str] = {}
        self.partial: Any = None
        self.group_searches: list[Any] = []
        self.operators: dict[tuple[str, int], Any] = {}
        rules = len(model.rules) or int(model.violation is not None)
        self.archive.set_up(objectives, first := first_solution(space))
        self.current.set_up(first, rules, self.archive.objectives)
        self.incumbent.set_up(self.current.x, rules > 0)
        self.trace.set_up()
        self.budget.set_up(budget, self.sign)
        self.penalty.set_up(rules)
        self.functions.set_up(model, space, data, rules, bool(objectives))
        self.pins.set_up(model.pinned, space)
        if model.pinned:
            restore_pins(self.pins, self.current.x)

    def save(self) -> dict[str, Any]:
        """Return all that the rest of the search depends on."""
        names = "current", "incumbent", "trace", "budget", "penalty", "tallies", "archive"
        saved = {name: getattr(self, name).save() for name in names}
        random = {"kernel_random": self.random_word, "numpy_random": self.rng.bit_generator.state}
        return saved | random | {"memory": list(self.memory)}

    def restore(self, saved: dict[str, Any]) -> None:
        """Put a new search where `save` left another, but for `steps.adopt_trial`."""
        for name in ("current", "incumbent", "trace", "penalty", "tallies"):
            getattr(self, name).restore(saved[name])
        self.archive.restore(saved.get("archive"))
        self.budget.restore(saved["budget"], saved["trace"]["rows"][-1])
        self.random_word = saved["kernel_random"]
        self.rng.bit_generator.state = saved["numpy_random"]
        for ours, theirs in zip(self.memory, saved["memory"], strict=True):
            ours.update(theirs)


@inline_kernel
def call(state: State, role: int, move: Move) -> float:
    """Call the function in a role, and return its number. The role says which solution it gets."""
    hooks, words = state.functions.hooks, (move[0], move[1], to_word(move[2]))
    return call_hook(hooks[2 * role], state, words, hooks[2 * role + 1])

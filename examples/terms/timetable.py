"""A timetable: x[lesson] is a slot, which is an hour in a named room. One lesson is settled."""

import numpy as np

import nuptial
from nuptial import terms
from nuptial.encodings import Integers

pupils = {"Maths": 28, "Physics": 18, "Art": 12, "Music": 25, "Latin": 9, "Drama": 20}
seats = {"Hall": 40, "Lab": 20, "Studio": 14}
slots = [(hour, room) for hour in (9, 10, 11) for room in seats]
spare = np.array([[seats[room] - count for _, room in slots] for count in pupils.values()])
same_teacher = [(0, 1), (2, 3), (3, 5)]

rules = {
    "seats": terms.Table(spare < 0),
    "rooms": terms.Load(np.ones(6), limit=1),
    "teachers": terms.PerScope(lambda two, k: slots[two[0]][0] == slots[two[1]][0], same_teacher),
}
empty_seats = terms.Table(spare.clip(0))
problem = nuptial.TermProblem(Integers(6, 0, 8), empty_seats, subject_to=rules, pinned={4: 1})
if __name__ == "__main__":
    result = nuptial.solve(problem, seed=1)
    for lesson, slot in zip(pupils, result.solution, strict=True):
        print(lesson, *slots[slot])

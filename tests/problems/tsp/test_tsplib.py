import csv

import pytest

import nuptial
from nuptial import InputError

POINTS = (
    "NAME : corner\nTYPE : TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
    "1 0 0\n3 0 4e0\n2 3.0 0\nEOF\n"
)
MATRIX = (
    "TYPE: TSP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\n"
    "EDGE_WEIGHT_SECTION\n{}\n"
)
FORMS = {
    "FULL_MATRIX": "99 1 2 3 1 99 4 5 2 4 99 6 3 5 6 99",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


@pytest.fixture
def load(tmp_path):
    def written(text, **options):
        (tmp_path / "cities.tsp").write_text(text)
        return nuptial.load(tmp_path / "cities.tsp", **options)

    return written


@pytest.mark.parametrize("form", FORMS)
def test_every_matrix_form(load, form):
    table = load(MATRIX.format(form, FORMS[form])).distances
    assert table.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize("text", [POINTS, POINTS.lower(), POINTS[:-4], POINTS.replace(" :", "")])
def test_cities_are_placed_by_their_numbers(load, text):
    problem = load(text)
    assert (problem.coordinates.tolist(), problem.metric) == ([[0, 0], [3, 0], [0, 4]], "EUC_2D")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (POINTS.replace(": TSP", ": ATSP"), r"line 2: TYPE 'ATSP' \(asymmetric\) is not supported"),
        (POINTS.replace(": TSP", ": CVRP"), "TYPE 'CVRP' is not supported"),
        (POINTS.replace("EUC_2D", "EUC_3D"), "line 4: EDGE_WEIGHT_TYPE 'EUC_3D' is not supported"),
        (POINTS.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "line 9: fixed edges"),
        (POINTS.replace(": 3", ": 99999999999"), "line 3: DIMENSION is 99999999999"),
        (POINTS.replace(": 3", ": 4"), "line 8: the file ends in NODE_COORD_SECTION"),
        (POINTS.replace("EOF", "4 1 1"), "line 9: 3 more numbers"),
        (POINTS.replace("2 3.0", "3 3.0"), "line 8: found city 3"),
        (POINTS.replace("3.0", "3,0"), "line 8: expected a number"),
        (POINTS.replace("DIMENSION : 3\n", ""), "has no DIMENSION"),
        (POINTS + POINTS, "line 10: NAME comes twice or after EOF"),
        (MATRIX.format("UPPER_ROW", "1").replace(": 4", ": 3001"), "from 1 to 3,000"),
        (MATRIX.format("UPPER_ROW", FORMS["UPPER_DIAG_ROW"]), "4 more numbers"),
        (MATRIX.format("UPPER_ROW", "1 2 3 4 5 -6"), "line 6: a distance is -6"),
        (MATRIX.format("FULL_MATRIX", "0 7" + FORMS["FULL_MATRIX"][4:]), "1 to 2 is 7, but back"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_file_has_one_instance(load):
    with pytest.raises(InputError, match="one instance; there is no instance 2"):
        load(POINTS, instance=2)


def test_published_tours_have_their_optima_and_the_default_comes_close(shared):
    folder, tours = shared / "data/tsplib", 0
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        problem, optimum = nuptial.load(folder / f"{row['name']}.tsp"), int(row["optimum"])
        if (path := folder / f"{row['name']}.opt.tour").exists():
            cities = path.read_text().split("TOUR_SECTION")[1].split()[: problem.size]
            assert problem.cost([int(city) - 1 for city in cities]) == optimum
            tours += 1
        assert optimum <= nuptial.solve(problem, seed=1, target=optimum).cost <= 1.005 * optimum
    assert tours

"""Readers take memory in proportion to the file, whatever their limit."""

import gzip
import os
import tracemalloc

import pytest

import nuptial

LIMIT = 2_000_000_000


@pytest.fixture
def peak():
    """Gives a function that returns the most bytes allocated so far."""
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file(tmp_path, peak, pack):
    text = "0123456789" * 300_000
    (tmp_path / "a").write_bytes(pack(text.encode()))
    assert nuptial.read_text(tmp_path / "a", LIMIT) == text
    assert peak() < 10 * len(text)


@pytest.mark.skipif(os.name == "nt", reason="needs pipes that have names")
@pytest.mark.parametrize("limit", [LIMIT, 5, 4])
def test_a_pipe(peak, limit):
    source, sink = os.pipe()
    with open(sink, "wb") as file:
        file.write(b"12345")
    with open(source, "rb"):
        if limit < 5:
            with pytest.raises(nuptial.InputError, match="larger than the limit"):
                nuptial.read_text(f"/dev/fd/{source}", limit)
        else:
            assert nuptial.read_text(f"/dev/fd/{source}", limit) == "12345"
    assert peak() < 10_000_000


@pytest.mark.filterwarnings("ignore:.*no (earliness|tardiness) column")
def test_a_long_list_of_setups(tmp_path, peak):
    count = 20_000
    ring = "".join(f"J{k},J{(k + 1) % count},{k + 1}\n" for k in range(count))
    (tmp_path / "setups.csv").write_text(f"from,to,setup\n{ring}J1,J0,7\n")

    def load(jobs):
        rows = "".join(f"J{k},1,{k}\n" for k in range(jobs))
        (tmp_path / "book.csv").write_text(f"job,duration,due\n{rows}")
        return nuptial.load(tmp_path / "book.csv", setups=tmp_path / "setups.csv")

    assert load(2).setups.tolist() == [[0, 1], [7, 0], [0, 0]]
    with pytest.raises(nuptial.InputError, match="no setup time from 'J0' to 'J2'"):
        load(count)
    assert peak() < count * count  # a byte for each pair

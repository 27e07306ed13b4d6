import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptial.files.writing import atomic, csv_text, from_csv_text, printable
from nuptial.framework.errors import InputError


def test_the_target_changes_only_on_success(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")
    target.chmod(0o600)
    mode = target.stat().st_mode  # Windows keeps only whether it may be written
    with pytest.raises(KeyboardInterrupt), atomic(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert target.read_text() == "old"
    with atomic(target) as temporary:
        temporary.write_text("new")
    assert target.read_text() == "new"
    assert target.stat().st_mode == mode
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("no/out.csv", "not exist")])
def test_an_unwritable_path_is_an_input_error(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause), atomic(tmp_path / name):
        pass


@pytest.mark.parametrize("follow", [True, False])
def test_a_link_is_followed_only_at_a_name_that_the_user_chose(tmp_path, follow, links):
    link, other = tmp_path / "link", tmp_path / "other"
    other.write_text("old")
    link.symlink_to(other)
    with atomic(link, follow=follow) as temporary:
        temporary.write_text("new")
    assert (link.read_text(), link.is_symlink()) == ("new", follow)
    assert other.read_text() == ("new" if follow else "old")


def test_a_file_that_windows_holds_is_waited_for_and_then_named(tmp_path, monkeypatch):
    target, refusals, replace = tmp_path / "out.csv", [3], os.replace

    def held(source, destination):
        refusals[0] -= 1
        if refusals[0] >= 0:
            raise PermissionError(13, "Access is denied")
        replace(source, destination)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    with atomic(target) as temporary:
        temporary.write_text("first")
    refusals[0] = 1000
    with pytest.raises(InputError, match="out.csv: .*another program"), atomic(target) as temporary:
        temporary.write_text("second")
    assert target.read_text() == "first" and list(tmp_path.iterdir()) == [target]


@given(st.text("'=+-@\t\r a1", max_size=5))
def test_csv_text_is_never_a_formula_and_can_be_undone(text):
    assert not csv_text(text).lstrip(" ").startswith(tuple("=+-@\t\r"))
    assert from_csv_text(csv_text(text)) == text


def test_ordinary_text_is_left_alone():
    assert [csv_text(text) for text in ("007", "a=b", "'tis")] == ["007", "a=b", "'tis"]


def test_control_characters_are_spelt_out():
    assert printable("a\x1b[2J\n\u202eé") == r"a\x1b[2J\n\u202eé"

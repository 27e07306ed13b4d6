import contextlib
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptial.files.text import Numbers, decode, read_text
from nuptial.framework.errors import InputError

TEXT = "job,time\nPiñón,4.75\nShaft,1\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_in_any_form(encoding, mark, newline):
    assert decode((mark + TEXT.replace("\n", newline)).encode(encoding), "f") == TEXT


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Piñón"),
        ("cp1252", "Gehäuse Größe Flanschverstärkung façade d’été"),
        ("cp1251", "Кронштейн Корпус редуктора Вал Фланец"),
        ("cp932", "ブラケット 歯車ケース シャフト フランジ"),
    ],
)
def test_code_pages_are_read_with_a_warning(page, names):
    text = "job,time\n" + "".join(f"{name},1\n" for name in names.split())
    with pytest.warns(UserWarning, match=page):
        assert decode(text.encode(page), "f") == text


def test_a_named_encoding_is_used_without_a_warning():
    with warnings.catch_warnings(action="error"):
        assert decode("Łoś".encode("cp1250"), "f", "cp1250") == "Łoś"
    with pytest.raises(InputError, match="unknown encoding"):
        decode(b"a", "f", "klingon")


def test_a_stray_byte_does_not_spoil_the_rest():
    with pytest.warns(UserWarning):
        assert decode("Piñón ".encode() + b"caf\xe9", "f") == "Piñón café"


def test_ctrl_z_and_non_breaking_spaces():
    assert decode("1\xa02\r\n\x1a".encode(), "f") == "1 2\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"abcdefgh\nb\x00", "line 2: control character"),
        ("a\nb".encode("utf-16")[:-1], "line 2: not valid utf-16"),
        (b"1" * 101, "larger than the limit"),
    ],
)
def test_refusals(tmp_path, data, message):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "f", 100)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "f", 100)
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path, 100)


@pytest.mark.filterwarnings("ignore")
@given(st.binary() | st.text().map(lambda text: text.encode("gb18030")))
def test_any_bytes_give_tidy_text_or_an_input_error(data):
    with contextlib.suppress(InputError):
        assert "\r" not in decode(data, "f").encode().decode()


def test_numbers_are_read_in_order_and_know_their_lines():
    numbers = Numbers("2\n\n 1.5\t-3e1\n7\n\n", "f", first_line=5)
    assert [numbers.line(index) for index in range(5)] == [5, 7, 7, 8, 8]
    assert numbers.take(numbers.count("the size", 9), "the data").tolist() == [1.5, -30]
    with pytest.raises(InputError, match="line 8: 1 more"):
        numbers.finish()
    with pytest.raises(InputError, match="line 8: the file ends in the data"):
        numbers.take(10**15, "the data")
    with pytest.raises(InputError, match="the size is 7; .* from 1 to 6"):
        numbers.count("the size", 6)


@pytest.mark.parametrize("word", ["x", "nan", "inf", "1e999", "1_0", "1,5"])
def test_a_word_is_found_beyond_the_first_chunk(word):
    with pytest.raises(InputError, match=f"line 12001: expected a number, found '{word}'"):
        Numbers(f"{'123456':>99}\n" * 12_000 + word, "f")

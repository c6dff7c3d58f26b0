import pytest

from gridbid.base.text import MAX_BYTES, read_text
from gridbid.market import InputError

TEXT = "name,€\nZürich,1\n"
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_unicode_is_read_with_or_without_a_mark(write, encoding, mark):
    assert read_text(write("a", (mark + TEXT).encode(encoding))) == TEXT


@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
def test_legacy_code_page_and_line_ends(write, line_end):
    assert read_text(write("a", TEXT.replace("\n", line_end).encode("cp1252") + b"\x1a")) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b" \n", "empty"), (bytes(range(256)), "not a text file"), (TEXT.encode("utf-16")[:-1], "damaged")],
)
def test_junk_is_refused(write, data, cause):
    with pytest.raises(InputError, match=f"junk: .*{cause}"):
        read_text(write("junk", data))


def test_missing_file_folder_and_huge_file(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, cause in [("absent", "no such file"), (".", "folder"), ("huge", "limit of 256 MB")]:
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)

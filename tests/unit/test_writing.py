"""A write that fails leaves the file as it was, and one that succeeds changes only its text."""

import os
import stat
import tomllib
from contextlib import contextmanager
from pathlib import Path

import pytest

from mpr_graphdb import InputError, Job, Layer, read_jobs
from mpr_graphdb.job.files import read_text, write_bytes, write_job_file
from mpr_graphdb.job.writing import job_text, table_text

resource = pytest.importorskip("resource")

FIRST = '# Café\n[jobs.a]\nlabel = "A"\nlayers = [{type = "T"}]\n'
SECOND = job_text(Job(name="b", label="B", layers=[Layer(type="U")]), "Two\nlines")
PATH = Path("mpr.toml")


@contextmanager
def files_limited_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_full_disk_leaves_the_old_file_or_none():
    PATH.write_text(FIRST, "utf-8")
    for path in (PATH, Path("new.toml")):
        with pytest.raises(InputError, match=r"Cannot write .*Nothing was changed"), files_limited_to(len(FIRST) + 20):
            write_job_file(path, FIRST + SECOND)
    assert (list(Path().iterdir()), read_text(PATH)) == ([PATH], FIRST)


def test_text_that_does_not_parse_is_not_written():
    PATH.write_text(FIRST, "utf-8")
    with pytest.raises(InputError, match="would not be valid TOML"):
        write_job_file(PATH, FIRST + FIRST)
    assert read_text(PATH) == FIRST


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le"])
@pytest.mark.parametrize(("mark", "end", "last"), [("", "\n", ""), ("\ufeff", "\r\n", "\x1a")])
def test_a_job_file_keeps_its_encoding_and_line_ends(encoding, mark, end, last):
    mark = "\ufeff" if "32" in encoding else mark
    PATH.write_bytes((mark + FIRST.replace("\n", end) + last).encode(encoding))
    for text in (FIRST + SECOND, SECOND + FIRST):
        write_job_file(PATH, text)
        assert PATH.read_bytes() == (mark + text.replace("\n", end)).encode(encoding)
        assert read_jobs(PATH).keys() == {"a", "b"}


def test_a_file_keeps_its_mode_and_its_symlink():
    real = Path("real.toml")
    real.write_text(FIRST, "utf-8")
    real.chmod(0o640)
    PATH.symlink_to(real)
    write_job_file(PATH, SECOND)
    assert (PATH.is_symlink(), read_text(real), stat.S_IMODE(real.stat().st_mode)) == (True, SECOND, 0o640)
    write_bytes(real, b"secret", private=True)
    assert stat.S_IMODE(real.stat().st_mode) == 0o600


def test_only_an_ordinary_file_is_replaced():
    os.mkfifo("pipe")
    with pytest.raises(InputError, match="Cannot write pipe"):
        write_bytes(Path("pipe"), b"")
    assert Path("pipe").is_fifo()


def test_any_text_survives_as_toml():
    odd = "".join(map(chr, range(160))) + "é\u2028😀"
    table = {"label": odd, "key": {odd: odd}, "layers": [{"type": odd}]}
    assert tomllib.loads(table_text(odd, table, {"label": odd})) == {"jobs": {odd: table}}

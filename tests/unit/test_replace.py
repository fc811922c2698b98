"""`fit --write` and `fit --replace` change no more of a job file than they must."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from mpr_graphdb import InputError, Job, Layer, Variant, read_jobs
from mpr_graphdb.evaluation import writing

FILE = """# Ours.
[jobs.shop]   # the first
label = ["Customer", "Product"]
key = 'id'
variants = ['merged']
# Chosen by hand.
alpha = 0.7  # for now
where = '''
n.tag <> "# no comment"
[1] <> []'''

[jobs.shop.recommend]  # lists
label = "Product"  # to sell
to = "Customer"

# Sales.
[[jobs.shop.layers]]
type = "BOUGHT"  # paid

# Noise.
[[jobs.shop.layers]]
type.SEEN = 2

# Views.
[[jobs.shop.layers]]
type = "VIEWED"
direction = "reverse"

# Another job.
[jobs.other]
label = "Customer"
layers = [
  {type = "KNOWS"},  # friends
  {type = "PAID"},
]
# The end.
"""


def test_a_replaced_job_keeps_its_comments_with_their_lines():
    path = Path("mpr.toml")
    path.write_text(FILE)
    shop, other = read_jobs().values()
    layers = [Layer("VIEWED"), Layer("BOUGHT", strength=0, boost=1), Layer("NEW")]
    shop = replace(shop, alpha=0.5, max_drop=0.9, layers=layers, recommend={**shop.recommend, "hops": 3})
    writing.replace_job(path, shop)
    text = path.read_text()
    assert text.endswith(FILE[FILE.index("# Another job.") :]) and text.startswith(FILE[: FILE.index("alpha")])
    for kept in (
        "# Chosen by hand.\nalpha = 0.5  # for now\n",
        '# Views.\n[[jobs.shop.layers]]\ntype = "VIEWED"\n\n# Sales.\n[[jobs.shop.layers]]\ntype = "BOUGHT"  # paid\n',
        "# Noise.\n# [[jobs.shop.layers]]\n# type.SEEN = 2\n",
        "# lists",
        "# to sell",
    ):
        assert kept in text
    writing.replace_job(path, other := replace(other, layers=other.layers[1:], variants=["merged"]))
    assert read_jobs() == {"shop": shop, "other": other}
    assert "# friends" in path.read_text() and path.read_text().endswith("# The end.\n")


def test_a_job_with_no_table_of_its_own_is_not_replaced():
    Path("mpr.toml").write_text('[jobs]\nshop = {label = "P", layers = [{type = "A"}]}\n')
    with pytest.raises(InputError, match="use --write NAME"):
        writing.replace_job(Path("mpr.toml"), read_jobs()["shop"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_written_job_reads_back_and_the_file_keeps_its_bytes(encoding):
    layers = [Layer({'a "b"': 2}, where="r.x = '\\n' // é\n", strength=0.25), Layer(path="(:P)-[:A]->(:P)", name="x")]
    settings = {"seeds": {"a.b": 2.0}, "variants": [Variant("soft", 0.5, 1)], "parameters": {"on": date(2024, 1, 2)}}
    job = Job(name="my job", label=["P", "Q"], key={"P": "id", "Q": "a b"}, layers=layers, **settings)
    path, before = Path("mpr.toml"), FILE.replace("\n", "\r\n").encode(encoding)
    path.write_bytes(before + "\x1a".encode(encoding.removesuffix("-sig")).removeprefix(b"\xff\xfe"))
    writing.add_job(path, job, "two\nlines")
    assert path.read_bytes().startswith(before) and read_jobs()["my job"] == job

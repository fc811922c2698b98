"""`mpr explain` and `mpr timeline`."""

from typing import Any

from .. import analysis
from .choices import DatabaseChoice, JobChoice
from .output import show


def explain(
    node: str, to: str | None, choice: JobChoice, variant: str | None, k: int, form: str, database: DatabaseChoice
) -> None:
    job = choice.job(stored_in=database)
    show(analysis.explain(database.driver, job, node, to=to, variant=variant, k=k, database=database.name), form)


def timeline(choice: JobChoice, only_top: bool, form: str, database: DatabaseChoice, **options: Any) -> None:
    job = choice.job(stored_in=database)
    only_top = only_top or form == "table"
    show(analysis.timeline(database.driver, job, only_top=only_top, database=database.name, **options), form)

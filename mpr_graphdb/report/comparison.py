"""What `fit` finds."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import neo4j

from ..errors import InputError
from ..evaluation import reading
from ..evaluation.result import Fit, fit
from ..job.model import Job
from ..job.writing import job_text
from . import charts
from .section import Section


def headline(found: Fit | InputError | None) -> str:
    """How well the ranking tested. A verdict opens with what to use, and then how good that is."""
    if found is None:
        return "The ranking was not tested for this page. `mpr report --fit` compares it with counting links."
    if isinstance(found, InputError):
        return f"The ranking cannot be tested. {found}"
    return " ".join(found.verdict.splitlines()[:2])


def comparison_sections(found: Fit) -> list[Section]:
    title = "Which ranking predicts best"
    reading = (
        f"{found.truth} A dot is {found.metric} less that of the best count of links, with its 95% interval, and the "
        f"chosen walk is orange. {found.verdict.removesuffix(found.cypher or '').strip()}"
    )
    code = "\n\n".join(filter(None, [found.cypher, job_text(found.job)]))
    parts = [Section(title, reading, charts.intervals(found.table, found.metric), code=code)]
    if len(found.strengths):
        reading = (
            f"{found.metric} of the merged layers on the validation part, as one layer's strength changes. The dotted "
            "line is the ranking without that layer, so a layer whose curve stays below it adds nothing."
        )
        parts.append(Section("What each layer adds", reading, charts.strengths(found.strengths, found.metric)))
    return parts


def fit_for_report(
    driver: neo4j.Driver, job: Job, database: str | None, truth: Mapping[str, Any], notices: Sequence[str]
) -> Fit | InputError:
    """Its reading meets the same `notices`, which have been given."""

    def is_new(record: logging.LogRecord) -> bool:
        return record.getMessage() not in notices

    reading.log.addFilter(is_new)
    try:
        return fit(driver, job, database=database, **truth)
    except InputError as error:
        if names_truth(truth):
            raise
        return error
    finally:
        reading.log.removeFilter(is_new)


def names_truth(truth: Mapping[str, Any]) -> bool:
    return any(value not in (None, False) for value in truth.values())

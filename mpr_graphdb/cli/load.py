"""`mpr load`."""

from pathlib import Path
from typing import Any

from ..loading import sources
from .choices import DatabaseChoice
from .output import show


def load(files: tuple[Path, ...], columns: str | None, form: str, database: DatabaseChoice, **options: Any) -> None:
    if columns:
        roles = [role.strip() for role in columns.split(",")]
        options["columns"] = dict(role.partition("=")[::2] for role in roles) if "=" in columns else roles
    show(sources.load(database.driver, files, database=database.name, **options), form)

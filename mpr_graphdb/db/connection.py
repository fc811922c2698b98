"""Where the database is: the environment, an env file, or the local server."""

import io
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

import dotenv
import neo4j

from ..errors import InputError
from ..server import local
from ..text import read_text


@dataclass(frozen=True)
class Connection:
    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None = None

    def driver(self) -> neo4j.Driver:
        if "@" in self.uri:
            raise InputError("NEO4J_URI holds a user or password. Move them to NEO4J_USERNAME and NEO4J_PASSWORD.")
        auth = None if self.password is None else (self.username, self.password)
        try:
            if not self.uri.startswith(("bolt", "neo4j")):
                raise ValueError(self.uri)  # The driver would try its preview of the HTTP API.
            driver = neo4j.GraphDatabase.driver(self.uri, auth=auth, connection_timeout=15)
        except (neo4j.exceptions.ConfigurationError, ValueError):
            raise InputError(
                f"NEO4J_URI {self.uri!r} is no Bolt address. Write it as neo4j://host:7687 or neo4j+s://host."
            ) from None
        _origins[driver] = self
        return driver


_origins: WeakKeyDictionary[neo4j.Driver, Connection] = WeakKeyDictionary()


def origin_of(driver: neo4j.Driver) -> Connection | None:
    """How `driver` was made, if it was made here. A driver does not give its credentials back."""
    return _origins.get(driver)


def of_server(server: local.Server) -> Connection:
    return Connection(server.uri, local.USERNAME, server.password)


def find(env_file: Path | None = None) -> Connection:
    """An env file stands alone, so that a password in the environment never goes to another server."""
    if env_file:
        values = dotenv.dotenv_values(stream=io.StringIO(read_text(env_file)), interpolate=False)
        return _from(values, str(env_file))
    if any(os.environ.get(f"NEO4J_{name}") for name in ("URI", "USERNAME", "USER", "PASSWORD", "DATABASE")):
        return _from(os.environ, "the environment")
    if server := local.running(local.home_dir()):
        return of_server(server)
    raise InputError(
        "No database is named and no local server is running. Set NEO4J_URI, NEO4J_USERNAME and "
        "NEO4J_PASSWORD, give --env-file, or run `mpr server start`."
    )


def _from(values: Mapping[str, str | None], source: str) -> Connection:
    uri = (values.get("NEO4J_URI") or "").strip()
    if not uri:
        raise InputError(f"NEO4J_URI is not set in {source}. Set it, as in NEO4J_URI=neo4j://localhost:7687.")
    username = values.get("NEO4J_USERNAME") or values.get("NEO4J_USER") or "neo4j"
    return Connection(uri, username, values.get("NEO4J_PASSWORD"), values.get("NEO4J_DATABASE") or None)

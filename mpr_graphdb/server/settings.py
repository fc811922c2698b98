"""The local server's neo4j.conf: loopback only, and nothing sent off the machine."""

from .java import release_number


def neo4j_conf(version: str, port: int, page_cache: str, extra: str) -> str:
    """The file's text. Neo4j rejects settings that it does not know, so they follow the release."""
    release = release_number(version)
    fixed = {
        "server.default_listen_address": "127.0.0.1",
        "server.default_advertised_address": "127.0.0.1",
        "server.bolt.listen_address": f"127.0.0.1:{port}",
        "server.bolt.advertised_address": f"127.0.0.1:{port}",
        "server.http.enabled": "false",
        "server.https.enabled": "false",
        "dbms.security.auth_enabled": "true",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
    }
    if release >= (2025, 11):
        fixed["dbms.fleet_manager.enabled"] = "false"
    if release >= (2026, 5):
        fixed["server.fleet_discovery.enabled"] = "false"
    defaults = {
        "server.memory.pagecache.size": page_cache,
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
    }
    if release >= (2026, 2):
        defaults["db.query.default_language"] = "CYPHER_25"
    pairs = (line.partition("=") for line in extra.splitlines() if not line.lstrip().startswith("#"))
    own = {name.strip(): value.strip() for name, equals, value in pairs if equals}
    lines = [f"{name}={value}" for name, value in (defaults | own | fixed).items()]
    return "\n".join(["# Written at every start. Put your own settings in extra.conf.", *lines, ""])

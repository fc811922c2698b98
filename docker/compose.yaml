# Neo4j and the scheduler. docs/running-nightly.md shows how to start them.
name: mpr

services:
  neo4j:
    image: neo4j:5.26-community
    restart: unless-stopped
    # The image turns NEO4J_* variables into server settings, so it never gets the client's.
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD in docker/.env}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - data:/data
    healthcheck:
      # A check that needs no password, which would show in its arguments.
      test: ["CMD", "bash", "-c", "exec 3<>/dev/tcp/127.0.0.1/7687"]
      interval: 10s
      start_period: 120s

  scheduler:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    restart: unless-stopped
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD in docker/.env}
    ports:
      - 127.0.0.1:9464:9464
    volumes:
      - ./mpr.toml:/config/mpr.toml:ro
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 60s
    healthcheck:
      test: ["CMD", "mpr", "status", "--max-age", "26h", "--runs", "0"]
      interval: 5m
      start_period: 10m

volumes:
  data:

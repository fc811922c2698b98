# From the repository's root: docker build -f docker/Dockerfile -t mpr-graphdb .
FROM python:3.12-slim AS build
WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY mpr_graphdb mpr_graphdb
COPY cypher cypher
RUN python -m venv /opt/mpr && /opt/mpr/bin/pip install --no-cache-dir .

FROM python:3.12-slim
COPY --from=build /opt/mpr /opt/mpr
ENV PATH="/opt/mpr/bin:$PATH"
USER 10001:10001
WORKDIR /config
ENTRYPOINT ["mpr"]
CMD ["schedule", "--log-format", "json", "--metrics-port", "9464", "--metrics-host", "0.0.0.0"]

# Build from the repository's root: docker build -f deploy/Dockerfile -t trapline .
FROM python:3.11-slim AS build
WORKDIR /opt/trapline
COPY pyproject.toml README.md LICENSE ./
COPY stream ./stream
RUN python -m pip install --no-cache-dir --target .tools uv \
    && .tools/bin/uv sync --no-dev --no-editable --compile-bytecode

FROM python:3.11-slim
COPY --from=build /opt/trapline/.venv /opt/trapline/.venv
ENV PATH=/opt/trapline/.venv/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
ENTRYPOINT ["trapline"]
CMD ["--help"]

# Build from the repository's root: docker build -f deploy/Dockerfile -t trapline .
# For Kerberos add --build-arg EXTRAS="registry kerberos".
ARG EXTRAS=registry

FROM python:3.11-slim AS build
ARG EXTRAS
RUN case "$EXTRAS" in *kerberos*) \
    apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev libkrb5-dev ;; esac
WORKDIR /opt/trapline
COPY pyproject.toml README.md LICENSE ./
COPY stream ./stream
# Not `uv sync`, which resolves the test and benchmark groups too. The pins in pyproject.toml apply.
RUN python -m pip install --no-cache-dir --target .tools uv \
    && .tools/bin/uv venv .venv \
    && .tools/bin/uv pip install --compile-bytecode ".[$(echo $EXTRAS | tr ' ' ,)]"

FROM python:3.11-slim
ARG EXTRAS
RUN case "$EXTRAS" in *kerberos*) \
    apt-get update && apt-get install -y --no-install-recommends libgssapi-krb5-2 \
    && rm -rf /var/lib/apt/lists/* ;; esac
COPY --from=build /opt/trapline/.venv /opt/trapline/.venv
ENV PATH=/opt/trapline/.venv/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
ENTRYPOINT ["trapline"]
CMD ["--help"]

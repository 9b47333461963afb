# Give other bases with --build-arg: a mirror's, or your own. The first needs Rust, and both are Debian.
ARG BUILD_BASE=rust:1.95-bookworm
ARG RUNTIME_BASE=debian:bookworm-slim

FROM $BUILD_BASE AS build
WORKDIR /source
COPY . .
# For `mithril --version`, since the repository is not copied.
ARG BUILD_COMMIT
RUN cargo install --locked --path . --root /installed

FROM $RUNTIME_BASE
# Debian keeps only the newest version of a package, so a pinned one would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /var/lib/mithril mithril
COPY --from=build /installed/bin/mithril /usr/local/bin/mithril
USER 10001
# "PRIVATE" here is an address, and no secret.
# hadolint ignore=DL3064
ENV MITHRIL_LISTEN=0.0.0.0:4000 MITHRIL_PRIVATE_LISTEN=0.0.0.0:4001 MITHRIL_DATA_DIR=/var/lib/mithril
EXPOSE 4000 4001
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s CMD ["curl", "-fsS", "http://127.0.0.1:4000/health/ready"]
ENTRYPOINT ["mithril"]
CMD ["serve"]

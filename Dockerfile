# The bases are arguments so that a machine with no registry can use its own (see .ci/compose).
ARG BUILD_IMAGE=rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked --target-dir /tmp/target \
    && mv /tmp/target/release/mendlink /mendlink \
    && rm -r /tmp/target

FROM ${RUNTIME_IMAGE}
COPY --from=build /mendlink /usr/local/bin/mendlink
# The slim image has no CA certificates, without which no public grpcs:// server could be trusted.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
# A new volume takes its owner from the folder that it covers.
RUN mkdir /data /keys && chown 10001:10001 /data /keys
USER 10001:10001
ENTRYPOINT ["mendlink"]
CMD ["--help"]

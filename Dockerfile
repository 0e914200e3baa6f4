# The last stage is mac-archiver. The stage "dovecot" is the sample server of docker-compose.yml.

FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
# Named one by one, so that no archive or password file in the checkout enters the image.
COPY catalog catalog
COPY cmd cmd
COPY codec codec
COPY extract extract
COPY imapsync imapsync
COPY internal internal
COPY reports reports
ARG COMMIT=""
RUN CGO_ENABLED=1 go build -trimpath -ldflags "-s -w -X main.commit=$COMMIT" -o /out/mac-archiver ./cmd/mac-archiver \
    && go run ./internal/samplemail /out/sample-mail

FROM debian:bookworm-slim AS base
RUN groupadd --gid 10001 archiver \
    && useradd --uid 10001 --gid 10001 --home-dir /data archiver \
    && install -d -o archiver -g archiver /data
WORKDIR /data

FROM base AS dovecot
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends dovecot-imapd \
    && rm -rf /var/lib/apt/lists/*
COPY --chown=10001:10001 deploy/dovecot /opt/dovecot
COPY --from=build /out/sample-mail /opt/sample-mail
USER 10001:10001
ENTRYPOINT ["sh", "/opt/dovecot/entry.sh"]

FROM base AS archiver
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /out/mac-archiver /usr/bin/mac-archiver
USER 10001:10001
ENTRYPOINT ["mac-archiver"]
CMD ["--help"]

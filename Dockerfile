# One image plays every role. docs/deploy.md describes the arguments.
ARG GO_IMAGE=golang:1.26
ARG BASE_IMAGE=scratch
ARG MAIN=cmd/prefetchlab

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG MAIN
RUN mkdir -p /out/etc/ssl/certs && mkdir -m 1777 /out/tmp \
 && cp /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/ \
 && CGO_ENABLED=0 go build -C "${MAIN}" -trimpath -ldflags '-s -w' -o /out/prefetchlab .

FROM ${BASE_IMAGE}
COPY --from=build /out/ /
# For telling a user who changed one of these in Compose, and forgot --build.
ARG BASE_IMAGE
ARG MAIN
ENV PREFETCHLAB_BUILT_BASE_IMAGE=${BASE_IMAGE} PREFETCHLAB_BUILT_MAIN=${MAIN}
USER 65532:65532
ENTRYPOINT ["/prefetchlab"]

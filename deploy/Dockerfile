# Build from the root of the repository:
#   docker build -f deploy/Dockerfile -t vnfplace .

FROM --platform=$BUILDPLATFORM golang:1.26-alpine AS build
# npm only fetches HiGHS, which is then checked against a pinned sum.
RUN apk add --no-cache npm
# The image may hold an earlier patch release than go.mod asks for.
ENV CGO_ENABLED=0 GOTOOLCHAIN=auto
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go run ./solver/highs/fetch
ARG TARGETOS TARGETARCH
ARG VERSION=dev
RUN --mount=type=cache,target=/root/.cache/go-build \
    export GOOS="$TARGETOS" GOARCH="$TARGETARCH" && \
    go build -tags embedhighs -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /out/vnfplace ./cmd/vnfplace && \
    sh deploy/notices.sh > /out/NOTICES.txt

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /out/vnfplace /usr/local/bin/vnfplace
COPY --from=build /src/LICENSE /out/NOTICES.txt /usr/share/doc/vnfplace/
# A number, since Kubernetes cannot tell that a name is not root.
USER 65532:65532
WORKDIR /home/nonroot
# HiGHS is compiled at the first start and kept here, if it is writable.
ENV XDG_CACHE_HOME=/tmp/cache
ENTRYPOINT ["/usr/local/bin/vnfplace"]
CMD ["--help"]

#!/bin/sh
# Builds release archives in dist/, with HiGHS inside the binary.
#   deploy/dist.sh [OS/ARCH...]
# VERSION names the release; by default git describes it.
set -eu
cd "$(dirname "$0")/.."

version=${VERSION:-$(git describe --tags --always --dirty 2>/dev/null || echo dev)}
case $version in *[!A-Za-z0-9._+-]*)
	echo "dist.sh: VERSION may hold only letters, digits and . _ + -" >&2
	exit 2
	;;
esac
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

export CGO_ENABLED=0
go run ./solver/highs/fetch

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p dist
for target; do
	os=${target%/*} arch=${target#*/}
	name=vnfplace_${version}_${os}_$arch
	echo "dist/$name.tar.gz" >&2
	# Files are named one by one, so that no .env with passwords is ever packed.
	mkdir -p "$stage/$name/deploy"
	cp -R LICENSE README.md docs examples "$stage/$name"
	cp -R deploy/gitops deploy/monitoring deploy/nats deploy/systemd deploy/osm-mapping.yaml "$stage/$name/deploy"
	GOOS=$os GOARCH=$arch go build -tags embedhighs -trimpath -ldflags "-s -w -X main.version=$version" \
		-o "$stage/$name/vnfplace" ./cmd/vnfplace
	GOOS=$os GOARCH=$arch sh deploy/notices.sh >"$stage/$name/NOTICES.txt"
	tar -C "$stage" -czf "dist/$name.tar.gz" "$name"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum "vnfplace_${version}_"*.tar.gz >SHA256SUMS
else
	shasum -a 256 "vnfplace_${version}_"*.tar.gz >SHA256SUMS
fi

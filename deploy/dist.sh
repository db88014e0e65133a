#!/usr/bin/env bash
# Builds the release archives and their checksums into $DIST. Run by `make dist`.
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/.."

version=${VERSION:-$(git describe --tags --always --dirty 2>/dev/null || echo devel)}
platforms=${PLATFORMS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64}
mkdir -p "${DIST:-dist}"
dist=$(cd "${DIST:-dist}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() {
	CGO_ENABLED=0 go build -trimpath -o "$1" \
		-ldflags "-s -w -X github.com/prefetchlab/prefetchlab/internal/support/version.release=$version" ./cmd/prefetchlab
}

build "$work/host"
mkdir "$work/completions"
for pair in bash:prefetchlab.bash zsh:_prefetchlab fish:prefetchlab.fish powershell:prefetchlab.ps1; do
	"$work/host" completion "${pair%:*}" >"$work/completions/${pair#*:}"
done

archives=()
for platform in $platforms; do
	name=prefetchlab-$version-${platform/\//-}
	mkdir "$work/$name"
	GOOS=${platform%/*} GOARCH=${platform#*/} build "$work/$name/"
	cp -R LICENSE ./*.md docs "$work/completions" "$work/$name"
	if [[ $platform == windows/* ]]; then
		archives+=("$name.zip")
		rm -f "$dist/$name.zip"
		(cd "$work" && zip -qr "$dist/$name.zip" "$name")
	else
		archives+=("$name.tar.gz")
		tar -C "$work" -czf "$dist/$name.tar.gz" "$name"
	fi
done

cd "$dist"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi | tee SHA256SUMS

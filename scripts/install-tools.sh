#!/bin/sh
# Installs what the tests need and is not there yet. Run it through "make tools".
set -eu
cd "$(dirname "$0")/.."

missing=
command -v gcc >/dev/null || command -v cc >/dev/null || missing="$missing gcc libc6-dev"
command -v git >/dev/null || missing="$missing git"
command -v lp_solve >/dev/null || [ -n "${MAXCOVER_LPSOLVE:-}" ] || missing="$missing lp-solve"
command -v cbc >/dev/null || [ -n "${MAXCOVER_CBC:-}" ] || missing="$missing coinor-cbc"
command -v chromium >/dev/null || command -v google-chrome >/dev/null || missing="$missing chromium"

install_packages() {
	command -v apt-get >/dev/null || return 1
	as_root=
	if [ "$(id -u)" != 0 ]; then
		command -v sudo >/dev/null || return 1
		as_root=sudo
	fi
	echo "Installing with apt:$missing"
	$as_root apt-get update -qq &&
		$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null
}

# The packages download while Go compiles.
packages=
if [ -n "$missing" ]; then
	[ "$(id -u)" = 0 ] || ! command -v apt-get >/dev/null || sudo -v || true # a background job cannot ask for a password
	install_packages &
	packages=$!
fi

# The linter goes in .tools, so that it is no dependency of the library.
export GOBIN="$PWD/.tools"
command -v cc >/dev/null || export CGO_ENABLED=0

# conda-forge has it ready built, which saves two minutes.
fetch_linter() {
	command -v micromamba >/dev/null || return 1
	rm -rf .tools/conda
	micromamba create -q -y -p "$GOBIN/conda" --override-channels -c conda-forge "golangci-lint=${GOLANGCI#v}" &&
		cp .tools/conda/bin/golangci-lint .tools/ && rm -rf .tools/conda
}

if [ ! -x .tools/golangci-lint ] || [ "$(cat .tools/golangci-lint.version 2>/dev/null)" != "$GOLANGCI" ]; then
	echo "Installing golangci-lint $GOLANGCI in .tools"
	mkdir -p .tools
	rm -f .tools/golangci-lint
	fetch_linter || go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$GOLANGCI" 2>&1 | grep -v '^go: downloading' || true
	if [ -x .tools/golangci-lint ]; then
		echo "$GOLANGCI" >.tools/golangci-lint.version
	else
		echo "That failed. Installing staticcheck $STATICCHECK in .tools"
		go install "honnef.co/go/tools/cmd/staticcheck@$STATICCHECK"
	fi
fi

# This only fills the build cache during the wait. The build target reports any error.
[ -z "$packages" ] || go build ./... >/dev/null 2>&1 || true

if [ -n "$packages" ] && ! wait "$packages"; then
	echo "Cannot install these Debian packages here:$missing"
	echo "Get them from your system's packages (Homebrew: lp_solve, cbc, chromium). Tests that need them are skipped, except in CI."
	[ -z "${CI:-}" ] || exit 1
fi

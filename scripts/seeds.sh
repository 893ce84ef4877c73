#!/bin/sh
# Runs every property test on so many fresh seeds, and prints each seed. To repeat one, set MAXCOVER_SEED.
set -eu
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
files=$(grep -rl 'testkit\.Check(' --include='*_test.go' .)
packages=$(for file in $files; do dirname "$file"; done | sort -u)
tests=$(awk '/^func / { name = $2; sub(/\(.*/, "", name) } /testkit\.Check\(/ { print name }' $files | sort -u | paste -sd'|' -)
for package in $packages; do
	go test -vet=off -c -o "$work/$package/test" "$package"
done
failed=
for _ in $(seq "$1"); do
	MAXCOVER_SEED=$(($(od -An -N4 -tu4 /dev/urandom) + 1))
	export MAXCOVER_SEED
	echo "MAXCOVER_SEED=$MAXCOVER_SEED"
	echo "$packages" | xargs -P 2 -I{} sh -c 'cd "$1" && output=$("$0/$1/test" -test.run "^($2)\$" 2>&1) || { echo "$1: $output"; exit 1; }' \
		"$work" {} "$tests" || failed=1
done
[ -z "$failed" ]

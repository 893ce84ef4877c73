#!/bin/sh
# Runs every property test on so many fresh seeds, and prints each seed. To repeat one, set MAXCOVER_SEED.
set -eu
cd "$(dirname "$0")/.."
files=$(grep -rl 'testkit\.Check(' --include='*_test.go' .)
packages=$(for file in $files; do dirname "$file"; done | sort -u)
tests=$(awk '/^func / { name = $2; sub(/\(.*/, "", name) } /testkit\.Check\(/ { print name }' $files | sort -u | paste -sd'|' -)
failed=
for _ in $(seq "$1"); do
	MAXCOVER_SEED=$(($(od -An -N4 -tu4 /dev/urandom) + 1))
	export MAXCOVER_SEED
	echo "MAXCOVER_SEED=$MAXCOVER_SEED"
	output=$(go test -vet=off -run "^($tests)\$" $packages 2>&1) || { echo "$output" | grep -v '^ok'; failed=1; }
done
[ -z "$failed" ]

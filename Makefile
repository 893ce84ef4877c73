GOLANGCI := v2.12.2
STATICCHECK := v0.8.2
APIDIFF := v0.0.0-20261121134650-e1094eeca1b5
export GOLANGCI STATICCHECK APIDIFF

RELEASE := d45b2fa
DATA ?= $(MAXCOVER_DATA)
FUZZTIME ?= 3m
UNOPTIMISED := -gcflags='all=-N -l -dwarf=false'
SLOWEST_FIRST := ./hybrid ./mip ./...

.PHONY: test compatible tools lint build unit release-check bench bench-quick fuzz apidiff
.NOTPARALLEL:

test: tools lint build unit compatible release-check

tools:
	@scripts/install-tools.sh

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "run gofmt on: $$unformatted"; exit 1; }
	if [ -x .tools/golangci-lint ]; then .tools/golangci-lint run ./... ./testdata/testkit; else .tools/staticcheck ./...; fi

# Builds for other systems are never run, so they are not optimised. The code that differs between
# Linux and macOS is all under hybrid and safefile.
build:
	go build ./...
	CGO_ENABLED=0 go build -tags purego ./cmd/...
	CGO_ENABLED=0 GOOS=windows go build $(UNOPTIMISED) ./cmd/... ./hybrid ./mcp/... ./mip/... ./localsearch/...
	CGO_ENABLED=0 GOOS=darwin go build $(UNOPTIMISED) ./hybrid ./cmd/maxcover/internal/safefile
	go vet ./... ./testdata/testkit

# The race detector slows the inner loops many times over, so it gets only some cases of each long sweep.
# heapcheck adds a test of lp_solve's memory, on Linux with glibc. purego is the portable loops.
# The build target runs vet.
unit:
	go test -vet=off $(SLOWEST_FIRST)
	GORACE=atexit_sleep_ms=0 go test -vet=off -race -short $$(getconf GNU_LIBC_VERSION >/dev/null 2>&1 && echo -tags heapcheck) $(SLOWEST_FIRST)
	CGO_ENABLED=0 go test -vet=off -tags purego ./internal/matrix ./mcp

# A shallow clone may lack the release.
compatible:
	@if git cat-file -e "$(RELEASE)^{commit}" 2>/dev/null; then scripts/apidiff.sh $(RELEASE); \
	else echo "This clone lacks $(RELEASE), so the API is not compared with it."; fi

release-check:
	scripts/release-check.sh

bench:
	go run ./bench -data "$(DATA)" $(ARGS)

bench-quick:
	go run ./bench -data "$(DATA)" -seeds 1 -scale 0.1 -suites families,crew,covers,cities,peers $(ARGS)

fuzz:
	for target in $$(go test -list '^Fuzz' ./mcp/mcpio | grep ^Fuzz); do \
		go test ./mcp/mcpio -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) || exit 1; done
	go test ./mip/internal/cbc -run '^$$' -fuzz FuzzCBCSolution -fuzztime $(FUZZTIME)

apidiff:
	@scripts/apidiff.sh "$(BASE)"

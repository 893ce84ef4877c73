GOLANGCI := v2.12.2
STATICCHECK := v0.8.2
export GOLANGCI STATICCHECK

DATA ?= $(MAXCOVER_DATA)
FUZZTIME ?= 3m
LINTER := .tools/golangci-lint
UNOPTIMISED := -gcflags='all=-N -l -dwarf=false'
BY_SYSTEM := ./internal/child ./cmd/maxcover/internal/safefile
SLOWEST := ./hybrid ./mip ./cmd/maxcover ./siting ./crew
# The packages that start goroutines, or whose code several workers share.
CONCURRENT := ./hybrid/... ./siting ./mip ./mip/internal/lpsolve ./crew ./crew/crewtest ./mcp/mcptest ./localsearch/searchtest \
	./internal/distance ./internal/form ./internal/matrix ./internal/schedule
SEEDS ?= 50

.PHONY: test tools lint build cross unit seeds release-check bench bench-quick fuzz
.NOTPARALLEL:

# Leaving out debug information, and optimisation in large libraries that the tests hardly run, shortens a cold build.
# With -trimpath, the release check and any other clone find the dependencies already compiled.
test seeds: export GOFLAGS := $(shell go env GOFLAGS) -trimpath -ldflags=-w -gcflags=all=-dwarf=false \
	$(foreach library,github.com/xuri crypto net vendor go,'-gcflags=$(library)/...=-dwarf=false -N -l')
test seeds: export GOGC := 400
test: tools lint build unit release-check

tools:
	@scripts/install-tools.sh

# The linter's cache holds absolute paths, so each place that a checkout is in needs its own.
lint: export GOLANGCI_LINT_CACHE = $(CURDIR)/.tools/lint-cache/$(firstword $(shell pwd | cksum))
lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "run gofmt on: $$unformatted"; exit 1; }
	if [ -x "$(LINTER)" ]; then "$(LINTER)" run ./... ./testdata/*kit; else .tools/staticcheck ./...; fi

# Of the builds without cgo and for other systems, this has only the packages whose code differs; cross has the rest.
build:
	go build ./...
	CGO_ENABLED=0 go build -tags purego ./internal/simd ./mip/internal/lpsolve
	for os in darwin windows; do CGO_ENABLED=0 GOOS=$$os go build $(UNOPTIMISED) $(BY_SYSTEM) || exit 1; done
	go vet ./... ./testdata/*kit

cross:
	for os in linux darwin windows; do CGO_ENABLED=0 GOOS=$$os go build ./... || exit 1; done

# The race detector slows the inner loops many times over, so it gets only some cases of each long sweep.
# heapcheck adds a test of lp_solve's memory, on Linux with glibc. The last line tests the portable loops.
unit: export GORACE = atexit_sleep_ms=0
unit:
	go test -vet=off $(SLOWEST) ./...
	go test -vet=off -race -short $$(getconf GNU_LIBC_VERSION >/dev/null 2>&1 && echo -tags heapcheck) $(CONCURRENT)
	go test -vet=off -race -short -run 'CtrlC|Signals' ./cmd/maxcover
	GODEBUG=cpu.all=off go test -vet=off -count=1 ./internal/matrix ./mcp

seeds:
	scripts/seeds.sh $(SEEDS)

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
	go test ./crew -run '^$$' -fuzz FuzzFiles -fuzztime $(FUZZTIME)

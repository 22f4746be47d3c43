LINT_VERSION := v2.16.0
LINT := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/pktq/golangci-lint-$(LINT_VERSION)/golangci-lint
APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/pktq/apidiff-$(APIDIFF_VERSION)/apidiff
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
export CGO_ENABLED := 0

.PHONY: build test test-race test-cluster lint api coverage rare-coverage fit-forms grid random-grids results bench profile dist

build:
	go build -o bin/pktq ./cmd/pktq

# With the profile, the command's tests would compile every dependency a second time. Vetting is lint's job.
test:
	go test -pgo=off -vet=off ./...

# Only the packages that start goroutines or share state between them.
test-race:
	CGO_ENABLED=1 go test -race -short -vet=off ./sim/... ./validate ./scenarios ./internal/base/parallel ./internal/app/study ./internal/app/batch

test-cluster:
	internal/app/slurm/test-cluster

lint: $(LINT)
	go vet -pgo=off -tags cluster ./...
	$(LINT) run

$(LINT):
	GOBIN=$(dir $(LINT)) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

api: $(APIDIFF)
	.ci/api $(APIDIFF)

$(APIDIFF):
	GOBIN=$(dir $(APIDIFF)) go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

coverage:
	go test ./validate -run TestGridCoverage -v -timeout 2h -grid -grid.seed 1227

# The tables of the vswitch, pipeline and napi solvers.
random-grids:
	for grid in polling traffic pipeline napi; do go run ./bench/accuracy -grid $$grid -seed 2026 -cache bin/simulated || exit; done

# The solvers against the simulator. GRID picks points by name, as in GRID='^poll_mmpp'.
grid:
	go test ./analytic -run 'TestGrid$$' -v -timeout 3h -grid '$(or $(GRID),.)'

rare-coverage:
	go test ./validate -run TestSplittingHolds -v -timeout 2h -rare 30 -grid.seed 1226

fit-forms:
	go test ./internal/app/fit -run TestWhatFitPrints -timeout 1h -forms

results: build
	results/regenerate bin/pktq

bench: build
	bench/run bin/pktq

# Renews the profile that guides the compiler. Run it after a change to the engine.
profile:
	go test ./bench/workloads -run '^$$' -bench Simulate -benchtime 3s -o bin/workloads.test -cpuprofile cmd/pktq/default.pgo -trimpath

dist:
	rm -rf dist
	for platform in $(PLATFORMS); do \
		os=$${platform%/*} arch=$${platform#*/} suffix=; [ $$os != windows ] || suffix=.exe; \
		GOOS=$$os GOARCH=$$arch go build -trimpath -ldflags '-s -w' -o dist/pktq-$$os-$$arch$$suffix ./cmd/pktq || exit; \
	done
	cp LICENSE dist
	cd dist && { command -v sha256sum >/dev/null && sha256sum pktq-* || shasum -a 256 pktq-*; } >SHA256SUMS

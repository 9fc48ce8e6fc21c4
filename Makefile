export CGO_ENABLED := 0

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LINTER_VERSION := v2.15.0
LINTER := bin/golangci-lint-$(LINTER_VERSION)
OLDEST_NATS := $(shell sed -n 's/^const OldestServer = "\(.*\)"/v\1/p' internal/store/broker/connect.go)
NATS_CLI_VERSION := v0.5.1
NATS_TOOLS := bin/nats-$(OLDEST_NATS)-$(NATS_CLI_VERSION)
APIDIFF_VERSION := v0.0.0-20261211212107-2c960c75c82f
APIDIFF := bin/apidiff-$(APIDIFF_VERSION)
AXE_VERSION := 4.14.1
AXE := bin/axe-$(AXE_VERSION)/node_modules/axe-core/axe.min.js
PROMTOOL ?= $(or $(shell command -v promtool),bin/promtool)

.PHONY: run build engine test test-browser test-alerts test-deploy test-nats test-node check-api lint bench soak dist clean

run: build
	@bin/vnfplace demo

# Without npm the binary is built without HiGHS, and goes on with its own search.
build:
	@if go run ./solver/highs/fetch; then tags=embedhighs; else echo "Building without HiGHS." >&2; fi; \
	go build -tags "$$tags" -ldflags "-X main.version=$(VERSION)" -o bin/vnfplace ./cmd/vnfplace

engine:
	@go run ./solver/highs/fetch

test: engine
	go test -tags embedhighs ./...

# Needs Chromium on the PATH.
test-browser: engine $(AXE)
	AXE=$(CURDIR)/$(AXE) go test -tags embedhighs,browser ./internal/web/... -run Portal

$(AXE):
	npm install --silent --no-save --ignore-scripts --prefix bin/axe-$(AXE_VERSION) axe-core@$(AXE_VERSION)

# The example is installed in a copy, which keeps its packages out of examples/.
test-node: engine
	mkdir -p bin/node && cp examples/node/*.js* bin/node && cd bin/node && npm ci --silent --ignore-scripts
	NODE_EXAMPLE=$(CURDIR)/bin/node go test -tags embedhighs -count=1 ./cmd/vnfplace -run TestTheNodeExample

# The alert rules and the dashboard's queries. PROMTOOL is found on the PATH, or
# else taken out of Debian's package, whose server is then not installed.
test-alerts: $(PROMTOOL)
	$(PROMTOOL) check rules --lint-fatal deploy/monitoring/alerts.yaml
	$(PROMTOOL) test rules deploy/monitoring/alerts_test.yaml
	PROMTOOL=$(abspath $(PROMTOOL)) go test -count=1 ./deploy -run TestPromtool

bin/promtool:
	rm -rf bin/prometheus && mkdir -p bin/prometheus
	cd bin/prometheus && apt-get download -qq prometheus && dpkg-deb --fsys-tarfile prometheus_*.deb | tar -x ./usr/bin/promtool
	mv bin/prometheus/usr/bin/promtool $@ && rm -rf bin/prometheus

test-deploy:
	cd deploy/check && go test -count=1 ./...

# The life cycle, backup and restore, against the oldest supported server.
test-nats: engine $(NATS_TOOLS)/nats-server $(NATS_TOOLS)/nats
	NATS_TOOLS=$(CURDIR)/$(NATS_TOOLS) go test -tags embedhighs -count=1 ./cmd/vnfplace -run TestAnOutsideServer

$(NATS_TOOLS)/nats-server:
	GOBIN=$(CURDIR)/$(NATS_TOOLS) go install github.com/nats-io/nats-server/v2@$(OLDEST_NATS)

$(NATS_TOOLS)/nats:
	GOBIN=$(CURDIR)/$(NATS_TOOLS) go install github.com/nats-io/natscli/nats@$(NATS_CLI_VERSION)

check-api: $(APIDIFF)
	.ci/check-api $(CURDIR)/$(APIDIFF)

$(APIDIFF):
	GOBIN=$(CURDIR)/bin go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv bin/apidiff $@

lint: $(LINTER)
	go vet -tags browser ./...
	$(LINTER) run ./...
	cd deploy/check && go vet ./... && ../../$(LINTER) run ./...

$(LINTER):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINTER_VERSION)
	mv bin/golangci-lint $@

bench: engine
	go run -tags embedhighs ./internal/bench/solverbench
	go test ./internal/files/docfile -run '^$$' -bench . -benchtime 1x
	go test -tags embedhighs ./internal/bench/poolbench -run '^$$' -bench . -benchtime 1x
	go test -tags embedhighs ./internal/testkit/faulttest -run '^$$' -bench . -benchtime 1x

soak: engine
	VNFPLACE_SOAK=1 go test -tags embedhighs -count=1 -timeout 60m ./internal/testkit/faulttest

dist: engine
	VERSION=$(VERSION) deploy/dist.sh

clean:
	rm -rf bin dist solver/highs/highs.wasm solver/highs/highs.LICENSE

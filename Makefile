GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
FUZZTIME ?= 10s
MUTATE ?= analyze internal/support/stats internal/model/cache internal/model/browser internal/model/link

.PHONY: build test race lint integration bench fuzz mutate renew-released dist clean

build:
	go build -o bin/ ./cmd/prefetchlab

test:
	go test ./...

# On one processor, because two that fire a synctest bubble's timers at once can
# crash the detector itself (golang/go#78156). It finds races by the order of
# synchronisation, so it does not need them to happen at the same moment.
race:
	go test -race -short -cpu 1 ./...

lint:
	go run $(GOLANGCI_LINT) run --allow-serial-runners ./...

# Needs Docker and the Debian programs that .ci/run installs.
integration:
	go test -tags integration -count=1 -timeout 20m ./integration
	go test -C deploy/check -count=1 .

# Needs a quiet machine. One benchmark: make bench RUN=TestName
bench:
	go test -tags bench -count=1 -p 1 -timeout 4h -v -run '$(RUN)' ./bench/...

fuzz:
	@for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) $$package || exit 1; \
		done; \
	done

# At a release: record its API, flags, routes, metrics and scenario keys, which
# the tests then require of every later commit.
renew-released:
	PREFETCHLAB_RENEW_RELEASED=1 go test -count=1 -run '^TestReleased' ./internal/...

# Lists the changes to the code that no test notices. Takes a second or two for each
# of some 1,300 mutants. One package: make mutate MUTATE=analyze
# After adding tests: make mutate MUTATE='--survivors analyze'
mutate:
	internal/testkit/mutate.sh $(MUTATE)

# Archives for Linux, macOS and Windows. Fewer: make dist PLATFORMS=linux/amd64
dist:
	deploy/dist.sh

clean:
	rm -rf bin dist

# Targets that work on a private copy of the server; docs/testing.md describes them.
# Variables given on the command line reach the scripts through the environment.

tools := $(root)/test/tools
export PG_CONFIG

.PHONY: test accept soak test-upgrade test-packages test-conda deb dist bench demo pictures lint psql run

test:
	$(if $(REGRESS)$(ISOLATION)$(PROVE_TESTS),,$(error no test is named $(TESTS)))
	@$(tools)/run-tests

# Take the last run's output as expected, for the tests that are named.
accept:
	$(if $(filter file,$(origin TESTS)),$(error say which results to accept with TESTS=...))
	$(foreach name,$(REGRESS),install -D -m 644 $(root)/build/last/results/$(name).out $(root)/expected/$(name).out &&) true
	$(foreach name,$(ISOLATION),install -D -m 644 $(root)/build/last/output_iso/results/$(name).out $(root)/test/isolation/expected/$(name).out &&) true

soak:
	@CRASHES=$(or $(CRASHES),200) $(tools)/run-tests TESTS=crash

test-upgrade test-packages test-conda:
	@$(tools)/$@

deb dist:
	@$(tools)/package $@

bench:
	@$(tools)/run-bench

demo:
	@$(tools)/run-demo

pictures:
	@$(tools)/with-server perl $(tools)/pictures.pl

lint:
	@$(tools)/lint

psql:
	@$(tools)/with-server psql -X $(if $(FILE),-v ON_ERROR_STOP=1 -f '$(FILE)')

run:
	@$(tools)/with-server sh -c "$${CMD:?say what to run with CMD=...}"

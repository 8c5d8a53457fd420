# What scripts/lint.sh needs from the build. A part's own *.mk file may add a target to LINT_TARGETS,
# or give files further flags with `tidy/FOLDER/%: TIDY_FLAGS += ...`.

# The analyzer's budget for each function is cut to a tenth, which keeps a whole run to minutes.
TIDY_ANALYZER := -Xclang -analyzer-config -Xclang max-nodes=20000
TIDY_HINTS = $(if $(filter base/failure.c,$*),,-include scripts/analyzer_hints.h)
TIDY_LANGUAGE = $(if $(filter %.c,$*),-std=c17 $(TIDY_HINTS),-std=c++17 -Wno-missing-field-initializers)

.PHONY: lint lint-parts
lint:
	scripts/setup.sh build test lint
	$(MAKE) $(PARALLEL) all
	BUILD=$(BUILD) scripts/lint.sh

.PHONY: lint-links lint-layers
LINT_TARGETS += lint-links lint-layers
lint-links:
	scripts/check_links.py
lint-layers:
	scripts/check_layers.py

.SECONDEXPANSION:
lint-parts: $$(LINT_TARGETS)

tidy/%: %
	@report=$$(clang-tidy --quiet $< -- $(CPPFLAGS) $(WARNINGS) $(TIDY_LANGUAGE) $(TIDY_ANALYZER) \
	    $(TIDY_FLAGS) 2>&1) || { printf '%s\n' "$$report"; exit 1; }

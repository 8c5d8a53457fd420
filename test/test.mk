# The tests. Each test/unit/NAME_test.cc is a GoogleTest program, linked with the library and with
# the other sources of test/unit/. Each test/e2e/NAME_test.sh drives the finished program.
#
#   make unit T=NAME    builds and runs one file's unit tests; GTEST_FILTER narrows them
#   make e2e T=NAME     the same for one file of end-to-end tests
#
# A part's own *.mk file may add prerequisites to `test-programs`, and programs to EXTRA_TESTS.

UNIT_SOURCES := $(wildcard test/unit/*_test.cc)
UNIT_TESTS := $(UNIT_SOURCES:test/unit/%.cc=$(BUILD)/test/%)
E2E_TESTS := $(wildcard test/e2e/*_test.sh)
SUPPORT_SOURCES := $(filter-out $(UNIT_SOURCES),$(wildcard test/unit/*.cc test/unit/*.c))
SUPPORT_OBJECTS := $(patsubst %,$(BUILD)/obj/%.o,$(basename $(SUPPORT_SOURCES)))
SUPPORT_LIBRARY := $(BUILD)/test/libsupport.a

# Compiling is most of what a test file costs, hence -O0 and a precompiled GoogleTest.
TEST_CXXFLAGS = $(CXXFLAGS) -O0 -g1 -Wno-missing-field-initializers
GTEST_HEADER := $(BUILD)/test/precompiled.h

$(GTEST_HEADER).gch:
	@mkdir -p $(@D)
	printf '#include <%s>\n' gtest/gtest.h filesystem fstream >$(GTEST_HEADER)
	$(CXX) $(CPPFLAGS) $(TEST_CXXFLAGS) -x c++-header $(GTEST_HEADER) -o $@

$(BUILD)/obj/test/unit/%.o: test/unit/%.cc $(GTEST_HEADER).gch
	@mkdir -p $(@D)
	$(CXX) $(CPPFLAGS) $(TEST_CXXFLAGS) -include $(GTEST_HEADER) -MMD -MP -c $< -o $@

$(SUPPORT_LIBRARY): $(SUPPORT_OBJECTS)
	@mkdir -p $(@D)
	$(RM) $@ && $(AR) rcs $@ $^

$(UNIT_TESTS): $(BUILD)/test/%: $(BUILD)/obj/test/unit/%.o $(SUPPORT_LIBRARY) $(LIBRARY)
	$(CXX) $(LDFLAGS) $(filter %.o,$^) $(filter %.a,$^) -lgtest_main -lgtest $(LDLIBS) -o $@

.PHONY: test test-programs run-tests unit e2e test-slurm test-install test-compilers
test:
	scripts/setup.sh build test
	$(MAKE) $(PARALLEL) test-programs
	@$(MAKE) run-tests

test-programs: all $(UNIT_TESTS) $(BUILD)/cards/compiles

run-tests:
	@BUILD=$(BUILD) test/run.sh $(EXTRA_TESTS) $(E2E_TESTS) $(UNIT_TESTS)

unit: $(if $(T),$(BUILD)/test/$(T)_test,$(UNIT_TESTS))
	@$(if $(T),,BUILD=$(BUILD) test/run.sh) $^

e2e: all
	@BUILD=$(BUILD) $(if $(T),test/e2e/$(T)_test.sh,test/run.sh $(E2E_TESTS))

# These take minutes or start daemons, so `make test` leaves them out.
test-slurm test-install test-compilers: test-%:
	scripts/setup.sh build test $(GROUPS_$*)
	$(MAKE) $(PARALLEL) all $(BUILD)/workloads/cholesky
	@BUILD=$(BUILD) test/system/$*_test.sh
GROUPS_slurm := slurm
GROUPS_install := deb

-include $(wildcard $(BUILD)/obj/test/unit/*.d)

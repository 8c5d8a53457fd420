# The programs that the recorder's tests record. They take none of the simulator's flags.

RECORDED := $(BUILD)/test/programs
RECORDED_FLAGS := -O2 $(WARNINGS) -I. -D_GNU_SOURCE
RECORDED_HEADERS := test/programs/cases.h traces/taskleap.h

# $(call recorded_program,NAME,SOURCE,COMMAND)
define recorded_program
test-programs recorded-programs: $(RECORDED)/$(1)
$(RECORDED)/$(1): test/programs/$(2) $(RECORDED_HEADERS)
	@mkdir -p $$(@D)
	$(3) $(RECORDED_FLAGS) $$< -o $$@
endef

# Where the libomp that is installed is not the one of clang's own version, clang must be shown it.
CLANG_OPENMP := clang -fopenmp $(if $(OMPT_HEADER),-idirafter $(dir $(OMPT_HEADER)) \
    -L$(dir $(OMPT_HEADER))../../..)

.PHONY: recorded-programs
$(eval $(call recorded_program,openmp-gcc,openmp.c,gcc -fopenmp))
$(eval $(call recorded_program,openmp-clang,openmp.c,$(CLANG_OPENMP) -g))
$(eval $(call recorded_program,openmp-stripped,openmp.c,gcc -fopenmp -s -fno-pie -no-pie))
$(eval $(call recorded_program,target-gcc,unmodelled.c,gcc -fopenmp -DTARGET))
$(eval $(call recorded_program,detach-gcc,unmodelled.c,gcc -fopenmp -DDETACH))
$(eval $(call recorded_program,detach-clang,unmodelled.c,$(CLANG_OPENMP) -DDETACH))
$(eval $(call recorded_program,tasks-fortran,tasks.f90,gfortran -fopenmp -cpp))
$(eval $(call recorded_program,wide-integers,wide_integers.f90,gfortran -fopenmp -cpp -fdefault-integer-8))
$(eval $(call recorded_program,runtime-gcc,libgomp.c,gcc -fopenmp))
$(eval $(call recorded_program,deep-bind,deep_bind.c,gcc))
$(eval $(call recorded_program,threads,threads.cc,g++ -std=c++17 -fopenmp))
$(eval $(call recorded_program,plain,plain.c,gcc))
$(eval $(call recorded_program,static,empty.c,gcc -static))

tidy/test/programs/%: TIDY_FLAGS += -fopenmp $(PRELOAD_FLAGS)

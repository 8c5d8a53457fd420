# The programs of test/e2e/record_memory_test.sh. programs.mk, which is read first, has the rule.

$(eval $(call recorded_program,scratch-gcc,scratch.c,gcc -fopenmp))
$(eval $(call recorded_program,scratch-clang,scratch.c,$(CLANG_OPENMP)))
$(eval $(call recorded_program,scratch-fortran,scratch.f90,gfortran -fopenmp -cpp))
$(eval $(call recorded_program,recycled,recycled.cc,g++ -std=c++17 -fopenmp))

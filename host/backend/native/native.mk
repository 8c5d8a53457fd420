# The native backend has a second copy of the kernel, which it picks where the processor allows.

NATIVE_AVX2_FLAGS := -mavx2 -mbmi -mbmi2
%/host/backend/native/native_avx2.o: CPPFLAGS += $(NATIVE_AVX2_FLAGS)
tidy/host/backend/native/native_avx2.c: TIDY_FLAGS += $(NATIVE_AVX2_FLAGS)

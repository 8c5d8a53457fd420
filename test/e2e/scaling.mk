tidy/test/e2e/programs/shapes.c: TIDY_FLAGS += -fopenmp

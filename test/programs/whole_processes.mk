# The programs for the tests of processes, regions of interest and limits.

$(eval $(call recorded_program,processors,processors.c,gcc))
$(eval $(call recorded_program,processors-static,processors.c,gcc -static))

# The programs for the tests of processes, regions of interest and limits.

$(eval $(call recorded_program,processors,processors.c,gcc))
$(eval $(call recorded_program,processors-static,processors.c,gcc -static))
$(eval $(call recorded_program,children,children.c,gcc))
$(eval $(call recorded_program,functions,functions.cc,g++ -std=c++17 -fno-ipa-sra -fno-ipa-cp -fno-ipa-icf -fopenmp))
$(eval $(call recorded_program,limits,limits.c,gcc -Xlinker --no-as-needed -lm))

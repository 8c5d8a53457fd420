$(eval $(call recorded_program,waits,waits.c,gcc))
$(eval $(call recorded_program,waits-static,waits.c,gcc -static))

test-programs recorded-programs: $(RECORDED)/waits-unoptimised
$(RECORDED)/waits-unoptimised: test/programs/waits.c $(RECORDED_HEADERS)
	@mkdir -p $(@D)
	gcc $(RECORDED_FLAGS) -O0 $< -o $@

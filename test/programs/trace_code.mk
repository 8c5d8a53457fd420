# For the tests of what a trace keeps of a program's code.

$(eval $(call recorded_program,origins-gcc,origins.c,gcc -g))
$(eval $(call recorded_program,origins-clang,origins.c,clang -g -fno-pie -no-pie))
$(eval $(call recorded_program,origins-stripped,origins.c,gcc -s))

test-programs recorded-programs: $(RECORDED)/prefetch-list
$(RECORDED)/prefetch-list: $(BUILD)/obj/test/programs/prefetch_list.o $(LIBRARY)
	@mkdir -p $(@D)
	$(CXX) $(LDFLAGS) $^ $(LDLIBS) -o $@

-include $(BUILD)/obj/test/programs/prefetch_list.d

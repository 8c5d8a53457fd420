$(BUILD)/obj/host/report/html.o: $(BUILD)/generated/host/report/page.css.inc

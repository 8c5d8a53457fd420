$(BUILD)/obj/host/report/html/html.o: $(BUILD)/generated/host/report/html/page.css.inc

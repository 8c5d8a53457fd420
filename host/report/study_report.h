// A study's document, from host/study/study.h, as Markdown tables and as a page.
#pragma once

#include "host/report/json/json.h"
#include "host/report/text/table.h"

void study_report_text(const json_t *document, FILE *out);
void study_report_page(const json_t *document, FILE *out);

// The parts that both have. Rows from `first` on belong to one machine and core count if they
// are before study_report_group_end.
size_t study_report_group_end(const json_t *rows, size_t first);
table study_report_rows(const json_t *rows, size_t first, size_t end);
table study_report_summary(const json_t *summary);
// What the figures mean. Release with free().
char *study_report_caption(const json_t *document);

// A sweep's document, from host/study/sweep.h, as a table and as a page.
#pragma once

#include "host/report/json/json.h"
#include "host/report/text/table.h"

void sweep_report_text(const json_t *document, FILE *out);
void sweep_report_page(const json_t *document, FILE *out);

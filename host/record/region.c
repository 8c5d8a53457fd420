#include "host/record/region.h"

#include "host/report/text/format.h"

static bool is_chosen(const region *self) {
    return self->options->function ? function_calls_need_region(&self->calls) : self->chosen;
}

// The instructions until the trace must begin or end; 0 once it has ended.
static uint64_t until_boundary(const region *self) {
    const record_region *options = self->options;
    if (self->skipped < options->skip_instructions)
        return options->skip_instructions - self->skipped;
    if (options->most_instructions == 0)
        return UINT64_MAX;
    uint64_t written = self->runs->instructions;
    return written < options->most_instructions ? options->most_instructions - written : 0;
}

static void update(region *self) {
    bool open = self->graph->writer && is_chosen(self) &&
                self->skipped >= self->options->skip_instructions && until_boundary(self) > 0;
    (open ? builder_begin_region : builder_end_region)(self->graph);
}

void region_choose(region *self, bool chosen) {
    self->chosen = chosen;
    update(self);
}

void region_take(region *self, wire_kind kind, const uint64_t *words) {
    if (!self->options->function) {
        builder_take(self->graph, kind, words);
        return;
    }
    bool sender = function_calls_include(&self->calls, self->graph);
    if (kind == WIRE_FUNCTION)
        (words[0] ? function_calls_enter : function_calls_leave)(&self->calls, self->graph);
    else
        builder_take(self->graph, kind, words);
    function_calls_after_message(&self->calls, self->graph, kind, words, sender);
    update(self);
}

// The end of the first runs that have at least so many instructions, or of all before a message.
static const uint64_t *end_of_runs(const uint64_t *words, const uint64_t *end,
                                   uint64_t instructions) {
    for (uint64_t sum = 0;
         sum < instructions && words < end && (uint32_t)*words >= WIRE_FIRST_SEGMENT;
         words += 1 + WIRE_LENGTH(*words))
        sum += WIRE_INSTRUCTIONS(*words);
    return words < end ? words : end;
}

const uint64_t *region_read_runs(region *self, const uint64_t *words, const uint64_t *end) {
    const record_region *options = self->options;
    run_reader *runs = self->runs;
    bool counts = is_chosen(self) && self->graph->thread->running &&
                  (!options->function || function_calls_include(&self->calls, self->graph));
    uint64_t boundary = counts ? until_boundary(self) : 0;
    uint64_t seen_before = runs->seen_instructions;
    if (boundary == 0 || boundary == UINT64_MAX) {
        words = run_reader_read(runs, self->graph, counts, words, end);
        if (!counts && options->function)
            function_calls_leave_out(&self->calls, self->graph,
                                     runs->seen_instructions - seen_before);
        return words;
    }
    end = end_of_runs(words, end, boundary);
    while (words && words < end)
        words = run_reader_read(runs, self->graph, true, words, end);
    if (self->skipped < options->skip_instructions)
        self->skipped += runs->seen_instructions - seen_before;
    update(self);
    return words;
}

bool region_finish(region *self, const char *program, failure *why) {
    const record_region *options = self->options;
    uint64_t written = self->runs->instructions;
    builder_end_region(self->graph);
    if (options->skip_instructions > 0 && written == 0)
        return failure_set(why, "--roi-skip leaves nothing: %s ran only %s instructions%s", program,
                           format_count(self->skipped).text,
                           options->function || !self->chosen ? " in its region of interest" : "");
    if (options->function && written == 0)
        return failure_set(why,
                           "the calls of %s ran no instruction that counts: the loader, the OpenMP "
                           "runtime and thread functions are left out",
                           options->function);
    if (written < options->most_instructions)
        builder_warn(self->graph,
                     "the region of interest ended after %s of the %s instructions asked for",
                     format_count(written).text, format_count(options->most_instructions).text);
    if (self->calls.left_out > written / 10 && until_boundary(self) > 0)
        builder_warn(self->graph,
                     "%s instructions are left out that other threads ran during calls of %s: if "
                     "they worked for it, use markers, which hold for all threads",
                     format_short((double)self->calls.left_out).text, options->function);
    return true;
}

void region_free(region *self) {
    function_calls_free(&self->calls);
}

#include "host/report/text/trace_functions.h"

#include "base/memory.h"
#include "host/report/text/format.h"
#include "host/report/text/table.h"
#include "models/profile/profile.h"

#define LISTED_FUNCTIONS 20

typedef struct {
    code_origin origin;
    uint64_t instructions;
} tally;
typedef VECTOR(tally) tally_list;

// The units' profiles have each block's executions, which saves decoding the streams.
static bool count_executions(trace_reader *trace, uint64_t *executions, failure *why) {
    bool sound = trace_reader_load_profiles(trace, why);
    profile_summary summary = {0};
    for (uint32_t unit = 0; sound && unit < trace_reader_graph(trace)->unit_count; unit++) {
        size_t size_bytes = 0;
        const uint8_t *bytes = trace_reader_profile(trace, unit, &size_bytes);
        varint_reader part;
        profile_footprint footprint;
        sound = (profile_split(bytes, size_bytes, &part, &footprint) &&
                 profile_decode(part, trace_reader_code(trace), &summary)) ||
                failure_set(why, "the trace is damaged (in its profiles)");
        for (size_t i = 0; sound && i < summary.blocks.count; i++)
            executions[summary.blocks.items[i].block] += summary.blocks.items[i].executions;
    }
    VECTOR_FREE(summary.blocks);
    return sound;
}

static int by_function(const tally *a, const tally *b) {
    const int order = strcmp(a->origin.binary, b->origin.binary);
    return order ? order : strcmp(a->origin.function, b->origin.function);
}

static int by_line(const void *left, const void *right) {
    const tally *a = left, *b = right;
    int order = by_function(a, b);
    order = order ? order : strcmp(a->origin.file, b->origin.file);
    return order ? order : (a->origin.line > b->origin.line) - (a->origin.line < b->origin.line);
}

static int by_instructions(const void *left, const void *right) {
    const tally *a = left, *b = right;
    return a->instructions != b->instructions ? (a->instructions < b->instructions ? 1 : -1)
                                              : by_function(a, b);
}

static void tally_instructions(const trace_reader *trace, const uint64_t *executions,
                               tally_list *tallies) {
    const code_table *code = trace_reader_code(trace);
    for (uint32_t i = 0; i < code->block_count; i++) {
        uint64_t address = code->blocks[i].address;
        const uop *uops = code->uops + code->blocks[i].first_uop;
        for (const uop *op = uops; executions[i] && op < uops + code->blocks[i].uop_count; op++) {
            if (!(op->flags & UOP_FIRST))
                continue;
            VECTOR_PUSH(*tallies, (tally){trace_reader_origin(trace, address), executions[i]});
            address += op->instruction_bytes;
        }
    }
}

// Leaves one tally for each function, with its busiest line.
static void merge(tally_list *tallies) {
    qsort(tallies->items, tallies->count, sizeof(tally), by_line);
    const tally *next = tallies->items;
    const tally *const end = next + tallies->count;
    for (tallies->count = 0; next < end; tallies->count++) {
        tally function = {next->origin, 0};
        for (uint64_t most = 0; next < end && by_function(next, &function) == 0;) {
            tally line = {next->origin, 0};
            for (; next < end && by_line(next, &line) == 0; next++)
                line.instructions += next->instructions;
            function.instructions += line.instructions;
            if (line.origin.line > 0 && line.instructions > most) {
                most = line.instructions;
                function.origin = line.origin;
            }
        }
        tallies->items[tallies->count] = function;
    }
    qsort(tallies->items, tallies->count, sizeof(tally), by_instructions);
}

static json_t *known_text(const char *text) {
    return *text ? json_text(text) : json_null();
}

json_t *trace_functions_json(trace_reader *trace, failure *why) {
    uint64_t *executions = MEMORY_NEW(uint64_t, (size_t)trace_reader_code(trace)->block_count + 1);
    json_t *functions = NULL;
    if (trace_reader_load_symbols(trace, why) && count_executions(trace, executions, why)) {
        tally_list tallies = {0};
        VECTOR_RESERVE(tallies, 1);
        tally_instructions(trace, executions, &tallies);
        merge(&tallies);
        functions = json_array();
        for (size_t i = 0; i < tallies.count; i++) {
            const code_origin *origin = &tallies.items[i].origin;
            json_array_append_new(functions,
                                  json_pack("{sososososo}", "name", known_text(origin->function),
                                            "binary", known_text(origin->binary), "instructions",
                                            json_count(tallies.items[i].instructions), "file",
                                            known_text(origin->file), "line",
                                            origin->line ? json_count(origin->line) : json_null()));
        }
        VECTOR_FREE(tallies);
    }
    free(executions);
    return functions;
}

void trace_functions_write(const json_t *functions, FILE *out) {
    const size_t count = json_array_size(functions);
    double all = 0;
    for (size_t i = 0; i < count; i++)
        all += json_number_at(json_array_get(functions, i), "instructions");
    table rows = {0};
    table_number_column(&rows, "share");
    table_number_column(&rows, "instructions");
    table_text_column(&rows, "binary");
    table_text_column(&rows, "busiest line");
    table_text_column(&rows, "function");
    for (size_t i = 0; i < count && i < LISTED_FUNCTIONS; i++) {
        const json_t *function = json_array_get(functions, i);
        const char *binary = json_text_at(function, "binary");
        const char *file = json_text_at(function, "file");
        const char *name = json_text_at(function, "name");
        table_add(&rows, "%.1f%%", 100 * json_number_at(function, "instructions") / all);
        table_add(&rows, "%s", format_count(json_count_at(function, "instructions")).text);
        table_add(&rows, "%s", *binary ? basename(binary) : "-");
        if (*file)
            table_add(&rows, "%s:%.0f", basename(file), json_number_at(function, "line"));
        else
            table_add(&rows, "-");
        table_add(&rows, "%s", *name ? name : "(no symbol)");
    }
    fputs("\nFunctions, without those that they call:\n", out);
    table_write_plain(&rows, out);
    table_free(&rows);
    if (count > LISTED_FUNCTIONS)
        fprintf(out, "  and %zu more, which --json lists\n", count - LISTED_FUNCTIONS);
}

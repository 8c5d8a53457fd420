#include "models/profile/catalog.h"

#include <string.h>

#include "base/index_map.h"
#include "base/memory.h"
#include "base/random.h"

static bool split(const trace_reader *trace, uint32_t unit, varint_reader *summary,
                  profile_footprint *footprint) {
    size_t size_bytes = 0;
    const uint8_t *bytes = trace_reader_profile(trace, unit, &size_bytes);
    return profile_split(bytes, size_bytes, summary, footprint);
}

static uint64_t hash_of(varint_reader bytes) {
    uint64_t hash = (uint64_t)(bytes.end - bytes.next);
    for (; bytes.end - bytes.next >= 8; bytes.next += 8) {
        uint64_t word;
        memcpy(&word, bytes.next, sizeof word);
        hash = random_mix(hash ^ word);
    }
    uint64_t rest = 0;
    memcpy(&rest, bytes.next, (size_t)(bytes.end - bytes.next));
    return random_mix(hash ^ rest);
}

static bool describes(const profile_summary *summary, const code_table *code,
                      const graph_unit *unit) {
    uint64_t instructions = 0;
    for (size_t i = 0; i < summary->blocks.count; i++) {
        profile_block entry = summary->blocks.items[i];
        instructions += (uint64_t)entry.executions * code->blocks[entry.block].instructions;
    }
    return instructions == unit->instructions;
}

// Summaries are told apart by a 64-bit hash: among ten million kinds, two collide in one trace out
// of 370,000, and then one unit is estimated from another's profile.
static bool add_unit(unit_catalog *catalog, index_map *kinds, uint32_t unit,
                     profile_summary *scratch) {
    varint_reader summary;
    profile_footprint footprint;
    if (!split(catalog->trace, unit, &summary, &footprint))
        return false;
    catalog->footprint_bytes += (uint64_t)(footprint.bytes.end - footprint.bytes.next);
    uint64_t hash = hash_of(summary);
    uint32_t kind = index_map_get(kinds, hash);
    if (kind == INDEX_NONE) {
        const code_table *code = trace_reader_code(catalog->trace);
        if (!profile_decode(summary, code, scratch) ||
            !describes(scratch, code, &trace_reader_graph(catalog->trace)->units[unit]))
            return false;
        // The patterns of like units differ only by where pages happen to begin.
        summary.end = summary.next + scratch->first_part_bytes;
        uint64_t first_hash = hash_of(summary);
        kind = index_map_get(kinds, first_hash);
        if (kind == INDEX_NONE) {
            kind = (uint32_t)catalog->kinds.count;
            index_map_put(kinds, first_hash, kind);
            VECTOR_PUSH(catalog->kinds, (unit_kind){unit, 0});
        }
        if (hash != first_hash)
            index_map_put(kinds, hash, kind);
    }
    catalog->kinds.items[kind].unit_count++;
    catalog->kind_of[unit] = kind;
    return true;
}

bool catalog_build(unit_catalog *catalog, trace_reader *trace, failure *why) {
    const task_graph *graph = trace_reader_graph(trace);
    *catalog = (unit_catalog){.trace = trace, .kind_of = MEMORY_NEW(uint32_t, graph->unit_count)};
    bool ok = trace_reader_load_profiles(trace, why);
    index_map kinds = {0};
    profile_summary scratch = {0};
    for (uint32_t unit = 0; ok && unit < graph->unit_count; unit++) {
        catalog->kind_of[unit] = GRAPH_NONE;
        if (graph->units[unit].instructions && !add_unit(catalog, &kinds, unit, &scratch))
            ok = failure_set(why, "the trace is damaged: unit %u has no valid profile", unit);
    }
    VECTOR_FREE(scratch.blocks);
    index_map_free(&kinds);
    return ok;
}

void catalog_free(unit_catalog *catalog) {
    free(catalog->kind_of);
    VECTOR_FREE(catalog->kinds);
    *catalog = (unit_catalog){0};
}

void catalog_summary(const unit_catalog *catalog, uint32_t kind, profile_summary *summary) {
    varint_reader bytes = {0};
    profile_footprint footprint;
    split(catalog->trace, catalog->kinds.items[kind].unit, &bytes, &footprint);
    profile_decode(bytes, trace_reader_code(catalog->trace), summary);
}

profile_footprint catalog_footprint(const unit_catalog *catalog, uint32_t unit) {
    varint_reader summary;
    profile_footprint footprint = {0};
    split(catalog->trace, unit, &summary, &footprint);
    return footprint;
}

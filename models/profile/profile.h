// A unit's profile: what it did, in terms that hold on every machine. It has two parts. The
// summary is often the same for many units. The footprint lists the lines that the unit touched.
// docs/internals/model.md gives the encoding.
#pragma once

#include "base/varint.h"
#include "models/profile/statstack.h"
#include "traces/isa/uop.h"

// Reuse distances are counted among the accesses of one colour, which is a line's place in its
// page. The sets of a cache divide the colours among them, so power-of-two strides show.
#define PROFILE_PAGE_LINES 64
// An access is far if it is the unit's first to its line, or has this reuse distance or more.
#define PROFILE_FAR_DISTANCE 16

// How a far access could have been foreseen, a bit each.
enum {
    PATTERN_STREAM = 1, // it is within PROFILE_STREAM_LINES of the last far access to its page
    PATTERN_STRIDE = 2, // its instruction has moved on by a line, or as far as the time before
    PATTERN_COUNT = 4
};
#define PROFILE_STREAM_LINES 2
// Any TLB holds this many pages, so a unit with no more has no reuse of pages stored.
#define PROFILE_FEW_PAGES 8

// Dependences are measured in ROBs of these many micro-ops.
enum {
    PROFILE_SMALL_ROB = 32,
    PROFILE_LARGE_ROB = 128,
    PROFILE_ROB_COUNT = 2
};

// The overlap of misses changes in steps as the ROB grows, so it is measured in more of them.
#define PROFILE_OVERLAP_COUNT 8
extern const uint32_t profile_overlap_uops[PROFILE_OVERLAP_COUNT];

// A surprise is a branch that goes its rarer way. Its cost is measured on a core with this width,
// this refill time and the large ROB.
#define PROFILE_NOMINAL_WIDTH 4
#define PROFILE_NOMINAL_REFILL_CYCLES 14

// The latencies with which critical paths are measured.
uint32_t profile_nominal_latency(unsigned kind);

typedef struct {
    uint32_t block, executions;
} profile_block;

typedef struct {
    // Cycles on a core that only dependences and the ROB limit.
    uint64_t path_cycles[PROFILE_ROB_COUNT];
    uint64_t surprise_cycles;  // what all its surprises cost, resolution and refill together
    uint64_t entropy_sum;      // linear entropy times the number of branches: twice the surprises
    uint64_t fresh_code_bytes; // code that no earlier unit ran
    uint64_t far_loads, far_stores;
    uint64_t chained_far_loads; // those that cannot overlap the earlier ones of their ROB
    uint64_t far_robs[PROFILE_OVERLAP_COUNT]; // ROBs that it takes to cover the far loads
    reuse_histogram reuse;
    VECTOR(profile_block) blocks; // the basic-block vector, by rising block

    // Profiles of release 1.0 end here, after `first_part_bytes`, and have zeros for the rest.
    size_t first_part_bytes;
    bool has_patterns;
    uint64_t patterns[2][PATTERN_COUNT]; // far loads, then far stores, by their PATTERN_ bits
    reuse_histogram page_reuse;          // of 4 KiB pages, counted in changes of page
} profile_summary;

typedef struct {
    uint64_t page;    // the address divided by the page's size, not relocated
    uint64_t touched; // one bit per line
    uint64_t written;
    uint8_t heat; // log2 of the accesses per touched line, rounded down
} profile_page;

// Reads a footprint's pages in rising order.
typedef struct {
    varint_reader bytes;
    uint64_t page;
} profile_footprint;

void profile_sort_pages(profile_page *pages, size_t page_count);
// For both, `pages` are in rising order. The first writes only a footprint.
void profile_encode_pages(const profile_page *pages, size_t page_count, byte_vector *bytes);
void profile_encode(const profile_summary *summary, const profile_page *pages, size_t page_count,
                    byte_vector *bytes);

// Finds the two parts of an encoded profile. False if it is damaged.
bool profile_split(const uint8_t *bytes, size_t size_bytes, varint_reader *summary,
                   profile_footprint *footprint);
// Reuses the memory of `summary->blocks`, which the caller frees. False if it is damaged.
bool profile_decode(varint_reader bytes, const code_table *code, profile_summary *summary);
// False at the end, or if `footprint->bytes.damaged`.
bool profile_next_page(profile_footprint *footprint, profile_page *page);

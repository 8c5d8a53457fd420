// All that the engine remembers. It needs no initial contents, and only the parts that the machine
// uses are ever touched.
#pragma once

#include "hls/portable.h"
#include "hls/protocol.h"

enum {
    MAX_CORES = 64,
    MAX_QUEUE_WORDS = 1 << 15,
    MAX_ROB_SIZE = 2048,
    MAX_MEMORY_QUEUE = 512,
    MAX_MSHRS = 128,
    MAX_WAYS = 64,
    MAX_LINES = 1 << 24,
    MAX_DRAM_CHANNELS = 16,
    MAX_DRAM_BANKS = 1024,
    MAX_PORT_PAGES = (WIDE_PORTS << PORT_ROW_SHIFT << PORT_ROW_BITS) / 64,
    FLAGS_REGISTER = 64, // after those that a word can name
    // The most that one launch gives, its count included: every credit, and a report.
    MAX_OUTPUT_WORDS = 512,
};

// An entry of the tag store is a state, a slot, a rank, a line and an epoch. One from an earlier
// epoch is empty, so a flush only has to count the epoch up. The slot says where the home level
// keeps the line's sharers, which then need not move with the entry; it is 0 at other levels. The
// rank is for hls/replacement.h.
enum {
    ENTRY_SLOT = 2,
    ENTRY_RANK = 8,
    ENTRY_LINE = 10,
    ENTRY_EPOCH = ENTRY_LINE + ADDRESS_BITS - LINE_SHIFT,
    EPOCH_BITS = 8,
};

// A cycle and the cause that it is blamed on, in one word.
#define STAMP(cycle, cause) ((cycle) << 3 | (cause))
#define STAMP_CYCLE(stamp) ((stamp) >> 3)
#define STAMP_CAUSE(stamp) FIELD(stamp, 0, 3)

// Where a core's pipeline stands.
typedef struct {
    uint64_t dispatch, commit; // the cycles of the latest micro-op; commit is never the earlier
    uint32_t dispatch_slots, commit_slots; // taken in those cycles
    uint32_t rob_index;
} core_context;

typedef struct {
    uint32_t numbers[MAX_PORT_PAGES]; // of the pages that are held; they include their row's tag
    uint64_t busy[MAX_PORT_PAGES];    // a bit for each port in each cycle
} port_calendar;

// The lines that are on their way to one of a core's caches.
typedef struct {
    uint64_t entries[1 << MOST_PENDING_BITS];   // stamps, with a tag below the cycle
    uint8_t prefetched[1 << MOST_PENDING_BITS]; // and no access has asked for it since
} pending_table;

// The cycles in which lines at one place in their pages have been arriving without a gap.
typedef struct {
    uint64_t from, until;
} conflict_run;

typedef struct {
    core_context context;
    uint64_t stores_done;  // a stamp: when the last store leaves the store queue
    uint64_t all_issuable; // no pending line holds a load back past this cycle
    uint64_t fetch_clock;  // the front end's time, with FETCH_COST_FRACTION_BITS
    uint32_t load_index, store_index, station_index, station_row;
    uint32_t mode;   // CONTROL_TIMED, CONTROL_WARM or CONTROL_REHEARSE
    uint32_t report; // the event that it waits to give, or 0
    uint32_t queue_head, queue_tail;
    uint64_t tallies[TALLY_COUNT];
    // What every micro-op needs of the settings, within reach of the same pointer as the rest.
    uint32_t registers[REGISTER_COUNT];
    uint64_t private_offset;
    uint64_t port_cycles[OPERATION_COUNT]; // an operation's ports, in each cycle of a page
    uint64_t latencies[OPERATION_COUNT], occupancies[OPERATION_COUNT];
    uint64_t ready[FLAGS_REGISTER + 1]; // by register
    uint64_t recent_stores[1 << RECENT_BITS];
    pending_table pending_lines, pending_l2_lines;
    port_calendar ports;
    conflict_run conflicts[1 << CONFLICT_BITS];
    // The cycles at which they come free, rising, then all ones.
    uint64_t mshrs[MAX_MSHRS + 1], l2_mshrs[MAX_MSHRS + 1];
    uint64_t stations[MAX_ROB_SIZE]; // the cycles at which they come free, rising in each row
    // Rings of when entries come free, as the positions of pipeline.h; the store queue's are
    // stamps.
    uint64_t load_queue[MAX_MEMORY_QUEUE], store_queue[MAX_MEMORY_QUEUE];
    uint64_t rob[MAX_ROB_SIZE];
    uint64_t queue[MAX_QUEUE_WORDS + 1]; // with room for the word that stops run_words
} core_state;

typedef struct {
    uint64_t full_from, full_until; // buckets that are known to be full
    uint64_t buckets[1 << BUCKET_BITS];
} channel_state;

typedef struct {
    uint64_t rows[1 << OPEN_ROW_BITS]; // the last that it opened: the cycle, and the row's tag
    channel_state busy;
} bank_state;

typedef struct {
    uint64_t arrival; // 0 for none
    uint32_t tag, core;
} line_transfer;

typedef struct {
    uint32_t sets, ways;
    uint32_t base, core_stride; // in entries; the stride of a shared level is 0
    uint32_t replacement;
    uint32_t hashed; // the shift of spread_line, or 0
    uint64_t mask;   // gives a line's set; 0 if hashed, or for no power of two of sets
    uint64_t epoch;  // in the position that it has in an entry
} level_layout;

typedef struct {
    uint32_t registers[REGISTER_COUNT];
    level_layout levels[LEVEL_COUNT];
    uint32_t dirty_private, dirty_shared; // accumulators of the assumed shares
    uint32_t random;
    uint16_t duels[LEVEL_COUNT][MAX_CORES]; // one for each cache under REPLACE_DRRIP

    uint32_t running;      // a run has begun and not ended
    uint32_t current_core; // in mid-quantum, or MAX_CORES
    uint64_t limit, quantum_end;
    uint64_t hold_end; // once the turn has met a contended line, it lasts until commit is here
    uint64_t turns[MAX_CORES]; // cycle * MAX_CORES + core; all ones for an idle core

    channel_state link, dram[MAX_DRAM_CHANNELS];
    bank_state banks[MAX_DRAM_BANKS];
    line_transfer transfers[1 << RECENT_BITS];
    core_state cores[MAX_CORES];
    uint64_t tags[MAX_LINES];
    uint64_t sharers[MAX_LINES];
} engine_state;

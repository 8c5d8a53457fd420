// The protocol between the host and a timing engine: a stream of 64-bit words each way.
// docs/internals/engine.md explains it. scripts/protocol_to_sv.py copies every `NAME = number` of
// this file into rtl/protocol_pkg.sv.
//
// The engine's output depends on its input alone, word for word, whatever the backend and however
// the input is cut into pieces. Only the answer to COMMAND_HELLO differs between engines.
#pragma once

enum {
    PROTOCOL_REVISION = 5, // changes whenever the words or the timing behaviour do
    CYCLE_BITS = 48,
    WORD_ADDRESS_BITS = 40, // the upper half of these addresses is private to each core
    ADDRESS_BITS = 43,      // once the core's offset has been added to those
    LINE_SHIFT = 6,
    COST_FRACTION_BITS = 12,  // of REGISTER_LINK_COST and REGISTER_DRAM_COST
    SHARE_FRACTION_BITS = 16, // of REGISTER_DIRTY_PRIVATE and REGISTER_DIRTY_SHARED
    CREDITS_PER_QUEUE = 4,
    QUEUE_MIN_WORDS = 4,
};

// The sizes of the model's own tables, as powers of two. Timing depends on them, so they are the
// same in every engine.
enum {
    PORT_ROW_SHIFT = 5,    // cycles in a row of the port calendar
    PORT_ROW_BITS = 7,     // its rows
    BUCKET_SHIFT = 6,      // cycles in a bucket of bandwidth
    BUCKET_BITS = 10,      // buckets remembered
    RECENT_BITS = 6,       // recent stores, and lines in flight, that a core remembers
    TABLE_TAG_BITS = 16,   // the tag of a row, a bucket or a recent store
    PENDING_TAG_BITS = 13, // the tag of a line in flight
    // The lines in flight that a core remembers if it prefetches, and if its load queue is longer
    // than 1 << RECENT_BITS as well.
    PREFETCH_PENDING_BITS = 8,
    MOST_PENDING_BITS = 10,
    CONFLICT_BITS = 6, // places for a line in a page
    STATION_WAYS = 4,  // entries in a row of the core's scheduler
    BRIEF_WAIT = 8,    // cycles for which a micro-op may wait without one
};

// The same for the caches' replacement and for DRAM.
enum {
    RANK_LONG = 2, // the ranks at which SRRIP inserts a line, and evicts one
    RANK_DISTANT = 3,
    BIMODAL_BITS = 5, // BRRIP inserts all lines as distant, but for one in so many
    LEADER_BITS = 5,  // of so many sets of a DRRIP cache, these two lead the duel
    LEADER_STATIC = 0,
    LEADER_BIMODAL = 1,
    DUEL_BITS = 10,
    DRAW_BITS = 12, // of a random number
    RANDOM_SEED = 625341585,
    DRAM_PIECE_SHIFT = 2,      // neighbouring lines that share a channel
    OPEN_ROW_BITS = 2,         // rows that a bank remembers
    BANK_BUCKET_BITS = 7,      // its buckets
    WRITE_BUFFER_CYCLES = 512, // how far a write may lag behind the access that causes it
    ASSUMED_LINE_BIT = 27, // in which the line of an assumed write-back differs from the access's
};

// A command or an event is a code, an index and a value.
enum {
    MESSAGE_INDEX_SHIFT = 8,
    MESSAGE_VALUE_SHIFT = 16,
};

// Between COMMAND_RUN and the event that ends the run, only COMMAND_DATA may be sent.
enum {
    COMMAND_HELLO = 0, // comes first; answered by one EVENT_CODE_CAPACITY for each capacity
    COMMAND_SET = 1,   // register `index` = value
    COMMAND_RESET = 2, // builds an empty, idle machine from the registers
    COMMAND_DATA = 3,  // the next `value` words, 1 or more, go to the queue of core `index`
    COMMAND_START = 4, // core `index` starts or resumes at cycle `value`
    COMMAND_RUN = 5,   // until a core reports, or every running core has reached cycle `value`
    COMMAND_FLUSH = 6, // empties the data caches
    // These put line `value` into the caches, for core `index`, in no time. The odd ones dirty it.
    COMMAND_PLACE_READ = 8,
    COMMAND_PLACE_WRITE = 9,
    COMMAND_PLACE_READ_OUTER = 10, // from the outermost private cache outwards
    COMMAND_PLACE_WRITE_OUTER = 11,
    COMMAND_PLACE_SHARED = 12, // from the first shared cache outwards
    COMMAND_PLACE_SHARED_DIRTY = 13,
};

enum {
    EVENT_CODE_CAPACITY = 0, // capacity `index` is `value`
    EVENT_CODE_CREDIT = 1,   // core `index` has used another 1 / CREDITS_PER_QUEUE of its queue
    EVENT_CODE_TALLY = 2,    // tally `index` is `value`; those that are not 0 precede an end
    // Each of these ends a run.
    EVENT_CODE_MARK = 3, // core `index` paused at cycle `value`
    EVENT_CODE_END = 4,  // the same, at the end of a unit
    EVENT_CODE_LIMIT = 5,
};

// A word of a core's stream. Its fields, by their lowest bit:
enum {
    WORD_OPCODE_BITS = 5,
    WORD_FIRST = 5, // the first micro-op of its instruction
    WORD_A = 6,     // registers of 6 bits; 0 stands for none
    WORD_B = 12,
    WORD_C = 18,       // a source like A and B, except that it is a load's destination
    WORD_ADDRESS = 24, // loads, stores and fetches; 0 touches no memory
    // In all other micro-ops:
    WORD_DESTINATION = 24,
    WORD_READS_FLAGS = 30,
    WORD_WRITES_FLAGS = 31,
    WORD_MISPREDICTED = 32, // branches and jumps
    // Operations: it takes no slot at dispatch or commit and no ROB entry, but commit waits for it.
    WORD_FUSED = 33,
    // With WORD_FUSED, or on a bubble: the wait is blamed on CAUSE_TLB, and it counts nothing.
    WORD_TRANSLATES = 34,
    WORD_FETCH_COST = 40, // branches, jumps and bubbles: 16 bits of the front end's time
    FETCH_COST_FRACTION_BITS = 4,
    FIRST_VECTOR_REGISTER = 17,
    VECTOR_REGISTER_COUNT = 24,
    FIRST_HOST_REGISTER = 55, // no decoder uses those from here on
    WORD_OPERATION = 58,      // which of the OPERATION_COUNT gives its latency and ports
};

// Opcodes 6 to 9 and 23 are free.
enum {
    OPCODE_OPERATION = 0,
    // These five take no slot, port or queue entry. The first four have sources A and B and an
    // address. A prefetch asks for its line, and nothing waits for it but accesses to that line.
    OPCODE_PREFETCH_L1 = 1,
    OPCODE_PREFETCH_WRITE = 2, // the same, with the right to write
    OPCODE_PREFETCH_L2 = 3,
    OPCODE_WALK = 4,     // a page walk's load, from the L2 outwards, into register C
    OPCODE_BUBBLE = 5,   // only its WORD_FETCH_COST
    OPCODE_FETCH = 10,   // the front end moves to the line at the word's address
    OPCODE_CONTROL = 11, // field A says which
    OPCODE_BRANCH = 12,
    OPCODE_JUMP = 13, // counts as a branch only if it is mispredicted
    OPCODE_INDIRECT = 14,
    OPCODE_FENCE = 15,
    OPCODE_LOAD = 16,            // plus log2 of the size in bytes
    OPCODE_STORE = 24,           // the same
    OPCODE_STREAMING_STORE = 31, // writes its whole line to memory, past the caches
    // The operations of the words that have no room to name one.
    OPERATION_LOAD = 10,
    OPERATION_STORE = 11,
    // With REGISTER_EXTENDED, a load into a vector register has its own; and so has any other of
    // more than a byte whose source B, its index, is below FIRST_HOST_REGISTER.
    OPERATION_INDEXED_LOAD = 57,
    OPERATION_VECTOR_LOAD = 58,
    // Those that the host keeps for itself.
    OPERATION_LATE_ADD = 59,
    OPERATION_FREE = 60, // no time and no port
    OPERATION_PREFETCH = 61,
    OPERATION_SECOND_TLB = 62,
    OPERATION_WALK = 63,
    OPERATION_COUNT = 64,
};

enum {
    // The core's mode for the words that follow. It is CONTROL_TIMED after a reset.
    CONTROL_TIMED = 0,
    CONTROL_WARM = 1,     // caches only: takes no time and counts nothing
    CONTROL_REHEARSE = 2, // the same, for the first instruction cache only
    // The core pauses, and reports the cycle at which all before this word has committed.
    CONTROL_MARK = 3,
    CONTROL_END = 4, // reports and clears its tallies too
    // From here on, loads and stores of private addresses go as many lines further as the word's
    // address says. That is 0 after a reset.
    CONTROL_OFFSET = 5,
};

// Cache levels. Those below REGISTER_HOME_LEVEL are private. Unless a shared cache includes them,
// the home is a directory without data, and a shared L3 takes the level after that.
enum {
    LEVEL_L1I = 0,
    LEVEL_L1D = 1,
    LEVEL_L2 = 2,
    LEVEL_L3 = 3,
    LEVEL_COUNT = 5,
};

enum {
    REPLACE_LRU = 0,
    REPLACE_FREE_OR_LRU = 1, // as those below, it fills invalidated ways first
    REPLACE_RANDOM = 2,
    REPLACE_SRRIP = 3,
    REPLACE_DRRIP = 4,
};

// The cache behind the home.
enum {
    BACKING_NONE = 0,
    BACKING_NON_INCLUSIVE = 1,
    BACKING_VICTIM = 2,
};

// Why commit stalled. The first five also say where an access was served.
enum {
    CAUSE_NONE = 0,
    CAUSE_COHERENCE = 1,
    CAUSE_L2 = 2,
    CAUSE_L3 = 3,
    CAUSE_DRAM = 4,
    CAUSE_BRANCH = 5,
    CAUSE_IFETCH = 6,
    CAUSE_TLB = 7,
};

enum {
    MODEL_ROB = 0,
    MODEL_ONE_IPC = 1,
    MODEL_INTERVAL = 2,
};

// Registers hold 32 bits. All but the two dirty shares must be followed by COMMAND_RESET.
enum {
    REGISTER_CORES = 0,
    REGISTER_QUEUE_WORDS = 1, // a power of two
    REGISTER_QUANTUM = 2,
    REGISTER_MODEL = 3,
    REGISTER_WIDTH = 4,
    REGISTER_COMMIT_WIDTH = 5,
    REGISTER_ROB_SIZE = 6,
    REGISTER_LOAD_QUEUE = 7,
    REGISTER_STORE_QUEUE = 8,
    REGISTER_MSHRS = 9,
    REGISTER_MISPREDICT_PENALTY = 10,
    REGISTER_WIDE_PORTS = 11, // 1 if an operation has a port past NARROW_PORTS
    REGISTER_FORWARD_LATENCY = 14,
    REGISTER_FETCH_LATENCY = 15, // of a hit in the instruction cache, which the front end hides
    REGISTER_HOME_LEVEL = 16,    // the level that holds the directory
    REGISTER_HOME_HAS_DATA = 17,
    REGISTER_LAST_LEVEL = 18,
    REGISTER_LINK_COST = 19, // cycles for which one line occupies the interconnect
    REGISTER_DRAM_COST = 20, // the same for one channel of DRAM
    // The share of fills into empty ways that cost a write-back: in the outermost private cache,
    // and in the last shared one.
    REGISTER_DIRTY_PRIVATE = 21,
    REGISTER_DIRTY_SHARED = 22,
    REGISTER_SETS = 24,               // plus the level
    REGISTER_WAYS = 32,               // plus the level
    REGISTER_LATENCY = 40,            // plus the cause: the whole load-to-use time
    REGISTER_OPERATION = 64,          // plus the operation's index
    REGISTER_OPERATION_LATENCY = 128, // the same; 16 bits
    // 1 if the stream may hold opcodes 1 to 5, streaming stores, WORD_FUSED or a WORD_FETCH_COST.
    // Without it, the registers up to REGISTER_STATION_ROWS must be 0.
    REGISTER_EXTENDED = 192,
    // 0, or for a core that prefetches, one less than the lines in flight that it remembers.
    REGISTER_PENDING_MASK = 193,
    REGISTER_L2_MSHRS = 194, // 0 for no limit
    REGISTER_FETCH_LEAD = 195,
    REGISTER_VECTOR_LOAD = 196, // cycles that a load into a vector register adds
    REGISTER_VECTOR_FORWARD = 197,
    REGISTER_STATIONS = 198,     // the entries of the core's scheduler; 0 for no limit
    REGISTER_STATION_ROWS = 199, // the same over STATION_WAYS, rounded up
    // For how long a core keeps a contended line, or 0 if no line ever is; and how soon after its
    // arrival a line has to be missed again to count as one. Only for the extended ROB core.
    REGISTER_HOLD = 200,
    REGISTER_CONTENDED_WITHIN = 201,
    // From one line for the L1D to the next at the same place in its page, if that comes from the
    // L2, and from further out. Only with REGISTER_EXTENDED.
    REGISTER_L2_CONFLICT = 202,
    REGISTER_L3_CONFLICT = 203,
    // What a write-back adds to its miss's REGISTER_LINK_COST, and its REGISTER_DRAM_COST.
    REGISTER_LINK_WRITE_COST = 204,
    REGISTER_DRAM_WRITE_COST = 205,
    REGISTER_COUNT = 256,
};

// More registers, of the caches and DRAM.
enum {
    REGISTER_REPLACEMENT = 224, // plus the level: a REPLACE_*
    REGISTER_HASHED = 232,      // a bit for each level
    HASHED_HALVES = 8,          // and from this bit on, one for each whose hash takes half pages
    REGISTER_BACKING = 233,
    REGISTER_DRAM_CHANNELS = 234,
    REGISTER_DRAM_BANKS = 235,      // of each channel: a power of two, or 0
    REGISTER_DRAM_ROW_SHIFT = 236,  // log2 of the pieces in a row
    REGISTER_DRAM_ROW_CYCLES = 237, // to open a row
};

// Fields of an operation's register. An operation without ports issues as soon as it is ready.
enum {
    OPERATION_PORTS = 0,      // WIDE_PORTS bits
    OPERATION_OCCUPANCY = 16, // 8 bits
    NARROW_PORTS = 8,
    WIDE_PORTS = 16,
};

enum {
    CAPACITY_REVISION = 0,
    CAPACITY_MODELS = 1, // bit n set: it has core model n
    CAPACITY_CORES = 2,
    CAPACITY_QUEUE_WORDS = 3,
    CAPACITY_ROB_SIZE = 4,
    CAPACITY_MEMORY_QUEUE = 5, // each of the load and store queues
    CAPACITY_MSHRS = 6,
    CAPACITY_PORTS = 7,
    CAPACITY_WAYS = 8,
    CAPACITY_ROW_WAYS = 9, // a set takes up a whole number of rows of this many ways
    CAPACITY_ROWS = 10,    // for all caches of all cores together
    CAPACITY_DRAM_CHANNELS = 11,
    CAPACITY_DRAM_BANKS = 12, // of all channels together
    CAPACITY_COUNT = 13,
};

// What a core counts in timed mode, in four groups of eight.
enum {
    // Each micro-op and fetch adds to one of these.
    TALLY_PLAIN = 0,
    TALLY_ACCESS = 1,
    TALLY_SPLIT = 2, // an extra one for the second line of an access
    TALLY_PREDICTED = 3,
    TALLY_MISPREDICTED = 4,
    TALLY_FETCH = 5,
    TALLY_FUSED = 6,
    TALLY_MISSES = 8, // plus the level
    TALLY_TRANSFERS = 12,
    TALLY_INVALIDATIONS = 13,
    TALLY_DRAM_READS = 14,
    TALLY_DRAM_WRITES = 15,
    TALLY_STALLS = 16, // plus the cause, in cycles
    // Lines that prefetches brought in, and those whose first access had to wait for them.
    TALLY_L1_PREFETCHES = 24,
    TALLY_L1_LATE = 25,
    TALLY_L2_PREFETCHES = 26,
    TALLY_L2_LATE = 27,
    TALLY_DRAM_ROW_MISSES = 30,
    TALLY_COUNT = 32,
};

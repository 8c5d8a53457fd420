// The types and small functions that the engine's modules share.
package engine_pkg;
  import protocol_pkg::*;

  typedef logic [63:0] word_t;
  typedef logic [CYCLE_BITS-1:0] cycle_t;
  // A word has room for the lower bits of an address. Only the caches need the rest.
  typedef logic [WORD_ADDRESS_BITS-1:0] address_t;
  typedef logic [WORD_ADDRESS_BITS-LINE_SHIFT-1:0] word_line_t;
  typedef logic [ADDRESS_BITS-LINE_SHIFT-1:0] line_t;
  typedef logic [2:0] cause_t;
  typedef logic [2:0] level_t;
  typedef logic [5:0] register_t;
  typedef logic [15:0] latency_t;
  typedef logic [11:0] sweep_t;  // counts through a core's tables while they are cleared
  typedef logic [31:0] settings_t[REGISTER_COUNT];  // the operations are read from a table instead

  // Signals that only matter at times are 'x at all others: synthesis then spends no logic on
  // the difference, and a simulator need not work them out. Memories are written in always_ff
  // blocks and never in tasks, where Yosys would not recognise them.

  // A cycle and the cause that it is blamed on.
  typedef struct packed {
    cycle_t cycle;
    cause_t cause;
  } stamp_t;

  // A command or an event.
  typedef struct packed {
    cycle_t value;
    logic [7:0] index;
    logic [7:0] code;
  } message_t;

  typedef enum logic [3:0] {
    KindPlain,
    KindLoad,
    KindStore,
    KindBranch,
    KindFence,
    // These take no slot.
    KindFetch,
    KindFused,
    KindBubble,
    KindWalk,
    KindPrefetch,
    KindControl
  } kind_e;

  // What is decoded from a word once, and then travels beside it.
  typedef struct packed {
    logic streams;  // a streaming store that touches memory
    logic heeds_line;  // it waits for a line that is on its way to the L1D
    level_t level;  // the cache that it goes to first
    logic charges;  // it has a fetch cost
    // Of an access that crosses a line. A prefetch has halves too: the first only finds out whether
    // the second is dropped, which must be known before the caches see it.
    logic first_half, second_half;
    logic touches;  // it goes to the caches, with an address other than 0
    logic writes;
    logic reads_flags, writes_flags;
    register_t destination;
    kind_e kind;
  } uop_t;

  typedef struct packed {
    latency_t   latency;
    logic [7:0] occupancy;
    logic [WIDE_PORTS-1:0] ports;
  } operation_t;

  typedef struct packed {
    line_t line, written_line;  // for DRAM: that of the access, and the last of those written
    logic [6:0] invalidations;
    logic [1:0] link_lines, dram_writes;
    logic dram_reads, transfers;
    logic [3:0] misses;  // a bit for each level
    cause_t source;  // CAUSE_NONE for a hit in the first level
  } outcome_t;

  // An invalidated entry keeps its tag and its place, so a line that comes back evicts nothing.
  typedef enum logic [1:0] {
    StateInvalid,
    StateClean,
    StateDirty,  // at home only: newer than the next level, and no core may write it
    StateOwned   // written; at home, its one sharer may hold it so
  } line_state_e;

  // How long a line is expected to go unused; see replacement.sv.
  typedef logic [1:0] rank_t;

  // The greater, the sooner a way is given to another line.
  typedef struct packed {
    logic  free;
    rank_t rank;  // 0 if it is free
  } claim_t;

  typedef enum logic [2:0] {
    RowKeep,
    RowAge,    // every way adds the entry's rank to its own
    RowSet,    // one way takes the entry
    RowShift,  // way 0 takes the entry, and those up to one way move back
    RowClear   // every way takes the entry, with its own number added to the slot
  } row_write_e;

  typedef struct packed {
    cycle_t issue;
    logic [TABLE_TAG_BITS-1:0] tag;
  } recent_store_t;

  typedef struct packed {
    cycle_t cycle;  // from when a load of the line may issue as a hit, or when it reaches the L2
    logic [PENDING_TAG_BITS-1:0] tag;
    cause_t cause;
  } pending_line_t;

  // What the second stage finds out about a load or store, beyond when it is ready.
  typedef struct packed {
    logic [7:0] vector_cycles;
    logic pending;  // its line is on its way
    logic late;  // and comes after its sources
    logic stands_for_miss;  // if it hits, that line's arrival is taken for its own
  } access_t;

  function automatic cycle_t later(cycle_t a, cycle_t b);
    return a > b ? a : b;
  endfunction

  function automatic stamp_t later_stamp(stamp_t a, stamp_t b);
    return a > b ? a : b;
  endfunction

  function automatic address_t word_address(word_t word);
    return address_t'(word >> WORD_ADDRESS);
  endfunction

  function automatic word_line_t word_line(word_t word);
    return word_line_t'(word >> (WORD_ADDRESS + LINE_SHIFT));
  endfunction

  function automatic logic [RECENT_BITS-1:0] recent_index(address_t key);
    return RECENT_BITS'(key ^ key >> RECENT_BITS ^ key >> 2 * RECENT_BITS);
  endfunction

  // `mask` is REGISTER_PENDING_MASK.
  function automatic logic [31:0] pending_index(word_line_t line, logic [31:0] mask);
    return 32'(line ^ line >> RECENT_BITS ^ line >> 2 * RECENT_BITS) &
        (mask | (1 << RECENT_BITS) - 1);
  endfunction

  function automatic logic [TABLE_TAG_BITS-1:0] store_tag(address_t address);
    return TABLE_TAG_BITS'(address >> RECENT_BITS ^ address >> (RECENT_BITS + TABLE_TAG_BITS));
  endfunction

  function automatic logic [PENDING_TAG_BITS-1:0] pending_tag(word_line_t line);
    return PENDING_TAG_BITS'(line >> RECENT_BITS ^ line >> (RECENT_BITS + PENDING_TAG_BITS));
  endfunction

  // These two are explained in models/machine/spread.h.
  function automatic line_t spread_bits(line_t value);
    value ^= value >> 1 & line_t'({32{2'h1}});
    value ^= value >> 2 & line_t'({16{4'h3}});
    value ^= value >> 4 & line_t'({8{8'hf}});
    value ^= value >> 8 & line_t'({4{16'hff}});
    value ^= value >> 16 & line_t'({2{32'hffff}});
    return value ^ value >> 32;
  endfunction

  function automatic line_t spread_line(line_t line, logic halves);
    if (halves) return spread_bits(line >> 5) << 5 | line_t'(line[4:0]);
    return spread_bits(line >> 6) << 6 | line_t'(line[5:0]);
  endfunction

  // The position of the lowest bit that is set.
  function automatic logic [2:0] lowest_of_eight(logic [7:0] bits);
    logic [7:0] lowest;
    lowest = bits & -bits;
    return {|(lowest & 8'hf0), |(lowest & 8'hcc), |(lowest & 8'haa)};
  endfunction
endpackage

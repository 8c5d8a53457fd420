// Made from hls/protocol.h, which explains each constant, by `make protocol`.
package protocol_pkg;
  // verilator lint_off UNUSEDPARAM

  localparam int unsigned PROTOCOL_REVISION = 5;
  localparam int unsigned CYCLE_BITS = 48;
  localparam int unsigned WORD_ADDRESS_BITS = 40;
  localparam int unsigned ADDRESS_BITS = 43;
  localparam int unsigned LINE_SHIFT = 6;
  localparam int unsigned COST_FRACTION_BITS = 12;
  localparam int unsigned SHARE_FRACTION_BITS = 16;
  localparam int unsigned CREDITS_PER_QUEUE = 4;
  localparam int unsigned QUEUE_MIN_WORDS = 4;

  localparam int unsigned PORT_ROW_SHIFT = 5;
  localparam int unsigned PORT_ROW_BITS = 7;
  localparam int unsigned BUCKET_SHIFT = 6;
  localparam int unsigned BUCKET_BITS = 10;
  localparam int unsigned RECENT_BITS = 6;
  localparam int unsigned TABLE_TAG_BITS = 16;
  localparam int unsigned PENDING_TAG_BITS = 13;
  localparam int unsigned PREFETCH_PENDING_BITS = 8;
  localparam int unsigned MOST_PENDING_BITS = 10;
  localparam int unsigned CONFLICT_BITS = 6;
  localparam int unsigned STATION_WAYS = 4;
  localparam int unsigned BRIEF_WAIT = 8;

  localparam int unsigned RANK_LONG = 2;
  localparam int unsigned RANK_DISTANT = 3;
  localparam int unsigned BIMODAL_BITS = 5;
  localparam int unsigned LEADER_BITS = 5;
  localparam int unsigned LEADER_STATIC = 0;
  localparam int unsigned LEADER_BIMODAL = 1;
  localparam int unsigned DUEL_BITS = 10;
  localparam int unsigned DRAW_BITS = 12;
  localparam int unsigned RANDOM_SEED = 625341585;
  localparam int unsigned DRAM_PIECE_SHIFT = 2;
  localparam int unsigned OPEN_ROW_BITS = 2;
  localparam int unsigned BANK_BUCKET_BITS = 7;
  localparam int unsigned WRITE_BUFFER_CYCLES = 512;
  localparam int unsigned ASSUMED_LINE_BIT = 27;

  localparam int unsigned MESSAGE_INDEX_SHIFT = 8;
  localparam int unsigned MESSAGE_VALUE_SHIFT = 16;

  localparam int unsigned COMMAND_HELLO = 0;
  localparam int unsigned COMMAND_SET = 1;
  localparam int unsigned COMMAND_RESET = 2;
  localparam int unsigned COMMAND_DATA = 3;
  localparam int unsigned COMMAND_START = 4;
  localparam int unsigned COMMAND_RUN = 5;
  localparam int unsigned COMMAND_FLUSH = 6;
  localparam int unsigned COMMAND_PLACE_READ = 8;
  localparam int unsigned COMMAND_PLACE_WRITE = 9;
  localparam int unsigned COMMAND_PLACE_READ_OUTER = 10;
  localparam int unsigned COMMAND_PLACE_WRITE_OUTER = 11;
  localparam int unsigned COMMAND_PLACE_SHARED = 12;
  localparam int unsigned COMMAND_PLACE_SHARED_DIRTY = 13;

  localparam int unsigned EVENT_CODE_CAPACITY = 0;
  localparam int unsigned EVENT_CODE_CREDIT = 1;
  localparam int unsigned EVENT_CODE_TALLY = 2;
  localparam int unsigned EVENT_CODE_MARK = 3;
  localparam int unsigned EVENT_CODE_END = 4;
  localparam int unsigned EVENT_CODE_LIMIT = 5;

  localparam int unsigned WORD_OPCODE_BITS = 5;
  localparam int unsigned WORD_FIRST = 5;
  localparam int unsigned WORD_A = 6;
  localparam int unsigned WORD_B = 12;
  localparam int unsigned WORD_C = 18;
  localparam int unsigned WORD_ADDRESS = 24;
  localparam int unsigned WORD_DESTINATION = 24;
  localparam int unsigned WORD_READS_FLAGS = 30;
  localparam int unsigned WORD_WRITES_FLAGS = 31;
  localparam int unsigned WORD_MISPREDICTED = 32;
  localparam int unsigned WORD_FUSED = 33;
  localparam int unsigned WORD_TRANSLATES = 34;
  localparam int unsigned WORD_FETCH_COST = 40;
  localparam int unsigned FETCH_COST_FRACTION_BITS = 4;
  localparam int unsigned FIRST_VECTOR_REGISTER = 17;
  localparam int unsigned VECTOR_REGISTER_COUNT = 24;
  localparam int unsigned FIRST_HOST_REGISTER = 55;
  localparam int unsigned WORD_OPERATION = 58;

  localparam int unsigned OPCODE_OPERATION = 0;
  localparam int unsigned OPCODE_PREFETCH_L1 = 1;
  localparam int unsigned OPCODE_PREFETCH_WRITE = 2;
  localparam int unsigned OPCODE_PREFETCH_L2 = 3;
  localparam int unsigned OPCODE_WALK = 4;
  localparam int unsigned OPCODE_BUBBLE = 5;
  localparam int unsigned OPCODE_FETCH = 10;
  localparam int unsigned OPCODE_CONTROL = 11;
  localparam int unsigned OPCODE_BRANCH = 12;
  localparam int unsigned OPCODE_JUMP = 13;
  localparam int unsigned OPCODE_INDIRECT = 14;
  localparam int unsigned OPCODE_FENCE = 15;
  localparam int unsigned OPCODE_LOAD = 16;
  localparam int unsigned OPCODE_STORE = 24;
  localparam int unsigned OPCODE_STREAMING_STORE = 31;
  localparam int unsigned OPERATION_LOAD = 10;
  localparam int unsigned OPERATION_STORE = 11;
  localparam int unsigned OPERATION_INDEXED_LOAD = 57;
  localparam int unsigned OPERATION_VECTOR_LOAD = 58;
  localparam int unsigned OPERATION_LATE_ADD = 59;
  localparam int unsigned OPERATION_FREE = 60;
  localparam int unsigned OPERATION_PREFETCH = 61;
  localparam int unsigned OPERATION_SECOND_TLB = 62;
  localparam int unsigned OPERATION_WALK = 63;
  localparam int unsigned OPERATION_COUNT = 64;

  localparam int unsigned CONTROL_TIMED = 0;
  localparam int unsigned CONTROL_WARM = 1;
  localparam int unsigned CONTROL_REHEARSE = 2;
  localparam int unsigned CONTROL_MARK = 3;
  localparam int unsigned CONTROL_END = 4;
  localparam int unsigned CONTROL_OFFSET = 5;

  localparam int unsigned LEVEL_L1I = 0;
  localparam int unsigned LEVEL_L1D = 1;
  localparam int unsigned LEVEL_L2 = 2;
  localparam int unsigned LEVEL_L3 = 3;
  localparam int unsigned LEVEL_COUNT = 5;

  localparam int unsigned REPLACE_LRU = 0;
  localparam int unsigned REPLACE_FREE_OR_LRU = 1;
  localparam int unsigned REPLACE_RANDOM = 2;
  localparam int unsigned REPLACE_SRRIP = 3;
  localparam int unsigned REPLACE_DRRIP = 4;

  localparam int unsigned BACKING_NONE = 0;
  localparam int unsigned BACKING_NON_INCLUSIVE = 1;
  localparam int unsigned BACKING_VICTIM = 2;

  localparam int unsigned CAUSE_NONE = 0;
  localparam int unsigned CAUSE_COHERENCE = 1;
  localparam int unsigned CAUSE_L2 = 2;
  localparam int unsigned CAUSE_L3 = 3;
  localparam int unsigned CAUSE_DRAM = 4;
  localparam int unsigned CAUSE_BRANCH = 5;
  localparam int unsigned CAUSE_IFETCH = 6;
  localparam int unsigned CAUSE_TLB = 7;

  localparam int unsigned MODEL_ROB = 0;
  localparam int unsigned MODEL_ONE_IPC = 1;
  localparam int unsigned MODEL_INTERVAL = 2;

  localparam int unsigned REGISTER_CORES = 0;
  localparam int unsigned REGISTER_QUEUE_WORDS = 1;
  localparam int unsigned REGISTER_QUANTUM = 2;
  localparam int unsigned REGISTER_MODEL = 3;
  localparam int unsigned REGISTER_WIDTH = 4;
  localparam int unsigned REGISTER_COMMIT_WIDTH = 5;
  localparam int unsigned REGISTER_ROB_SIZE = 6;
  localparam int unsigned REGISTER_LOAD_QUEUE = 7;
  localparam int unsigned REGISTER_STORE_QUEUE = 8;
  localparam int unsigned REGISTER_MSHRS = 9;
  localparam int unsigned REGISTER_MISPREDICT_PENALTY = 10;
  localparam int unsigned REGISTER_WIDE_PORTS = 11;
  localparam int unsigned REGISTER_FORWARD_LATENCY = 14;
  localparam int unsigned REGISTER_FETCH_LATENCY = 15;
  localparam int unsigned REGISTER_HOME_LEVEL = 16;
  localparam int unsigned REGISTER_HOME_HAS_DATA = 17;
  localparam int unsigned REGISTER_LAST_LEVEL = 18;
  localparam int unsigned REGISTER_LINK_COST = 19;
  localparam int unsigned REGISTER_DRAM_COST = 20;
  localparam int unsigned REGISTER_DIRTY_PRIVATE = 21;
  localparam int unsigned REGISTER_DIRTY_SHARED = 22;
  localparam int unsigned REGISTER_SETS = 24;
  localparam int unsigned REGISTER_WAYS = 32;
  localparam int unsigned REGISTER_LATENCY = 40;
  localparam int unsigned REGISTER_OPERATION = 64;
  localparam int unsigned REGISTER_OPERATION_LATENCY = 128;
  localparam int unsigned REGISTER_EXTENDED = 192;
  localparam int unsigned REGISTER_PENDING_MASK = 193;
  localparam int unsigned REGISTER_L2_MSHRS = 194;
  localparam int unsigned REGISTER_FETCH_LEAD = 195;
  localparam int unsigned REGISTER_VECTOR_LOAD = 196;
  localparam int unsigned REGISTER_VECTOR_FORWARD = 197;
  localparam int unsigned REGISTER_STATIONS = 198;
  localparam int unsigned REGISTER_STATION_ROWS = 199;
  localparam int unsigned REGISTER_HOLD = 200;
  localparam int unsigned REGISTER_CONTENDED_WITHIN = 201;
  localparam int unsigned REGISTER_L2_CONFLICT = 202;
  localparam int unsigned REGISTER_L3_CONFLICT = 203;
  localparam int unsigned REGISTER_LINK_WRITE_COST = 204;
  localparam int unsigned REGISTER_DRAM_WRITE_COST = 205;
  localparam int unsigned REGISTER_COUNT = 256;

  localparam int unsigned REGISTER_REPLACEMENT = 224;
  localparam int unsigned REGISTER_HASHED = 232;
  localparam int unsigned HASHED_HALVES = 8;
  localparam int unsigned REGISTER_BACKING = 233;
  localparam int unsigned REGISTER_DRAM_CHANNELS = 234;
  localparam int unsigned REGISTER_DRAM_BANKS = 235;
  localparam int unsigned REGISTER_DRAM_ROW_SHIFT = 236;
  localparam int unsigned REGISTER_DRAM_ROW_CYCLES = 237;

  localparam int unsigned OPERATION_PORTS = 0;
  localparam int unsigned OPERATION_OCCUPANCY = 16;
  localparam int unsigned NARROW_PORTS = 8;
  localparam int unsigned WIDE_PORTS = 16;

  localparam int unsigned CAPACITY_REVISION = 0;
  localparam int unsigned CAPACITY_MODELS = 1;
  localparam int unsigned CAPACITY_CORES = 2;
  localparam int unsigned CAPACITY_QUEUE_WORDS = 3;
  localparam int unsigned CAPACITY_ROB_SIZE = 4;
  localparam int unsigned CAPACITY_MEMORY_QUEUE = 5;
  localparam int unsigned CAPACITY_MSHRS = 6;
  localparam int unsigned CAPACITY_PORTS = 7;
  localparam int unsigned CAPACITY_WAYS = 8;
  localparam int unsigned CAPACITY_ROW_WAYS = 9;
  localparam int unsigned CAPACITY_ROWS = 10;
  localparam int unsigned CAPACITY_DRAM_CHANNELS = 11;
  localparam int unsigned CAPACITY_DRAM_BANKS = 12;
  localparam int unsigned CAPACITY_COUNT = 13;

  localparam int unsigned TALLY_PLAIN = 0;
  localparam int unsigned TALLY_ACCESS = 1;
  localparam int unsigned TALLY_SPLIT = 2;
  localparam int unsigned TALLY_PREDICTED = 3;
  localparam int unsigned TALLY_MISPREDICTED = 4;
  localparam int unsigned TALLY_FETCH = 5;
  localparam int unsigned TALLY_FUSED = 6;
  localparam int unsigned TALLY_MISSES = 8;
  localparam int unsigned TALLY_TRANSFERS = 12;
  localparam int unsigned TALLY_INVALIDATIONS = 13;
  localparam int unsigned TALLY_DRAM_READS = 14;
  localparam int unsigned TALLY_DRAM_WRITES = 15;
  localparam int unsigned TALLY_STALLS = 16;
  localparam int unsigned TALLY_L1_PREFETCHES = 24;
  localparam int unsigned TALLY_L1_LATE = 25;
  localparam int unsigned TALLY_L2_PREFETCHES = 26;
  localparam int unsigned TALLY_L2_LATE = 27;
  localparam int unsigned TALLY_DRAM_ROW_MISSES = 30;
  localparam int unsigned TALLY_COUNT = 32;

  // verilator lint_on UNUSEDPARAM
endpackage

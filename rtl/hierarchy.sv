// What an access does to the caches, apart from time. The private data caches and the home level
// are inclusive; the cache behind the home, if there is one, is not.
//
// Private caches evict without telling the home, which was marked when the line was first written;
// so the sharers may be stale, and what counts is what a recall finds. But a directory with a cache
// behind it is told, and is exact. It stands for the lines that the cores hold, as a home with data
// would: it knows which are dirty, and a line that a core drops goes on to the cache behind.
`include "assertions.svh"
`include "simulation.svh"

module hierarchy
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Rows = 1024,
    parameter int unsigned RowWays = 2,
    parameter int unsigned Ways = 32,
    parameter int unsigned EpochBits = 4,
    parameter bit RegisterLookup = 1,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    // Resets, flushes and placements; only while idle.
    input  logic     command_valid_i,
    input  message_t command_i,
    output logic     idle_o,

    // An access of the running core. It may start whenever `ready_o` is set; for a first-level hit
    // that is the next clock, or with RegisterLookup the one after. The outcome then stays until
    // the next start.
    input logic access_i,
    input logic [CoreBits-1:0] core_i,
    input level_t level_i,  // where it starts; from a shared level, the line goes to no core
    // Instead of using the line, it takes it out of all data caches and writes it to memory.
    input logic remove_i,
    input logic write_i,
    input line_t line_i,
    input logic first_level_only_i,
    output logic ready_o,
    output outcome_t outcome_o
);
  typedef logic [CoreBits-1:0] core_t;
  typedef logic [SHARE_FRACTION_BITS:0] share_t;

  typedef enum logic [3:0] {
    Idle,
    Private,    // uses the line in a private cache
    Amend,      // restores the state of a line that was read in a later row
    Inner,      // recalls a private cache's victim from the levels inside it
    Home,       // uses the line at home
    Directory,  // updates its state and sharers
    Settle,     // starts whatever is left to do, one thing at a time
    Sharer,     // recalls the line, or the home's victim, from one core
    PassOn,     // hands a line that left the home or a core to the cache behind the home
    Backing,    // uses the line there
    Take,       // or takes it from there
    Soil,       // tells the home that it was dirty
    Release,    // finds the line that the core has dropped in an exact directory
    Released    // updates its state and sharers
  } phase_e;

  // An access on its way outwards. A simulator copies each register in every clock, so it is one.
  typedef struct packed {
    line_state_e old_state;
    logic home_hit, home_empty;
    level_t recall_level;
    core_t core;
    logic write, remove, has_requester;
    level_t level;
  } walk_t;

  phase_e phase_q;
  logic ask_q;  // the phase's lookup starts in this clock

  line_t line_q, victim_q, dropped_q;
  walk_t walk_q;
  core_t sharer_q;
  logic placing_q;
  logic found_q;  // the data has been found, so the walk goes on only for permission to write
  logic victim_valid_q, victim_dirty_q, passes_dirty_q;
  logic held_elsewhere_q;  // other cores had the line
  logic dropped_empty_q;  // the outermost private cache filled an empty way
  logic backing_left_q, soil_left_q, release_left_q;
  logic [Cores-1:0] sharers_left_q;
  logic [SHARE_FRACTION_BITS-1:0] dirty_private_q, dirty_shared_q;

  level_t home, last;
  logic home_has_data, home_is_last, has_victim_cache, exact;
  assign home = level_t'(settings_i[REGISTER_HOME_LEVEL]);
  assign last = level_t'(settings_i[REGISTER_LAST_LEVEL]);
  assign home_has_data = settings_i[REGISTER_HOME_HAS_DATA][0];
  assign home_is_last = settings_i[REGISTER_BACKING][1:0] == 2'(BACKING_NONE);
  assign has_victim_cache = settings_i[REGISTER_BACKING][1:0] == 2'(BACKING_VICTIM);
  assign exact = !home_has_data && !home_is_last;

  // Whether the home takes the dirty lines of the private caches, which else go straight to memory.
  function automatic logic home_takes_dirty();
    return home_has_data || !home_is_last;
  endfunction

  // The lookup that starts: the phase's own, or the first of a new access.

  level_t ask_level;
  core_t ask_core;
  line_t ask_line;
  logic ask, ask_mark;
  line_state_e ask_state;

  function automatic logic asks_for_victim();
    return phase_q inside {Inner, PassOn, Release} || (phase_q == Sharer && !walk_q.home_hit);
  endfunction

  function automatic logic starts_at_home();
    return remove_i || level_i == home;
  endfunction

  always_comb begin
    ask = 1'b1;
    if (ask_q) begin
      ask_mark = phase_q inside {Inner, Sharer, Take, Soil, Release} || walk_q.remove;
      ask_level  = phase_q inside {Inner, Sharer} ? walk_q.recall_level : walk_q.level;
      ask_core   = phase_q == Sharer ? sharer_q :
          phase_q inside {Private, Inner} ? walk_q.core : '0;
      ask_line   = asks_for_victim() ? victim_q : line_q;
      unique case (phase_q)
        Inner, Sharer: ask_state = asks_for_victim() || walk_q.write ? StateInvalid : StateClean;
        PassOn: ask_state = passes_dirty_q ? StateOwned : StateClean;
        Take: ask_state = held_elsewhere_q && !walk_q.write ? StateClean : StateInvalid;
        Soil: ask_state = StateDirty;
        Backing, Release: ask_state = StateClean;
        default: ask_state = walk_q.remove ? StateInvalid : walk_q.write ? StateOwned : StateClean;
      endcase
    end else begin
      ask = access_i && !starts_at_home();
      ask_level = level_i;
      ask_core = core_i;
      ask_line = line_i;
      ask_mark = 1'b0;
      ask_state = write_i ? StateOwned : StateClean;
    end
  end

  logic done, kept, hit, empty, sweeping;
  line_t old_line;
  line_state_e old_state, amended;
  logic [Cores-1:0] sharers, new_sharers, must_recall;

  function automatic logic [Cores-1:0] requester();
    return Cores'(walk_q.has_requester) << walk_q.core;
  endfunction

  function automatic logic [Cores-1:0] others();
    return walk_q.home_hit ? sharers & ~requester() : '0;
  endfunction

  logic amends, writes_sharers;

  always_comb begin : directory
    {amends, writes_sharers} = '0;
    amended = line_state_e'('x);
    new_sharers = 'x;
    must_recall = 'x;
    if (phase_q > Private) begin
      amends = phase_q inside {Amend, Released} || (phase_q == Directory && !walk_q.remove);
      writes_sharers = phase_q inside {Directory, Released};
      amended = walk_q.old_state;
      if (phase_q == Released) begin
        new_sharers = others();
        amended = new_sharers != 0 ? StateClean : StateInvalid;
      end else if (phase_q == Directory && walk_q.remove) begin
        amended = StateInvalid;
        must_recall = walk_q.home_hit ? sharers : '0;
        new_sharers = sharers & ~must_recall;
      end else if (phase_q == Directory) begin
        if (!walk_q.home_hit) amended = StateClean;
        must_recall = !walk_q.home_hit && !walk_q.home_empty ? sharers : '0;
        new_sharers = others() | requester();
        if (!walk_q.has_requester) begin
          if (walk_q.write && amended == StateClean) amended = StateDirty;
        end else if (walk_q.write || (amended == StateOwned && others() != 0)) begin
          must_recall |= others();
          if (walk_q.write) new_sharers = requester();
          amended = walk_q.write ? StateOwned : StateDirty;
        end
      end
    end
  end

  tags #(
      .Cores(Cores),
      .Rows(Rows),
      .RowWays(RowWays),
      .Ways(Ways),
      .EpochBits(EpochBits),
      .RegisterLookup(RegisterLookup)
  ) u_tags (
      .clk_i,
      .rst_i,
      .settings_i,
      .reset_i(command_valid_i && command_i.code == 8'(COMMAND_RESET)),
      .flush_i(command_valid_i && command_i.code == 8'(COMMAND_FLUSH)),
      .sweeping_o(sweeping),
      .may_start_i(ask_q || ready_o),
      .start_i(ask),
      .level_i(ask_level),
      .core_i(ask_core),
      .line_i(ask_line),
      .mark_i(ask_mark),
      .state_i(ask_state),
      .done_o(done),
      .kept_o(kept),
      .hit_o(hit),
      .empty_o(empty),
      .old_line_o(old_line),
      .old_state_o(old_state),
      .amend_i(amends),
      .amend_state_i(amended),
      .sharers_read_i(phase_q inside {Home, Release} && done),
      .sharers_o(sharers),
      .sharers_write_i(writes_sharers),
      .sharers_i(new_sharers)
  );

  assign idle_o = phase_q == Idle && !sweeping;

  always_comb begin
    ready_o = phase_q == Idle;
    if (hit)
      ready_o = phase_q == Private && kept && walk_q.level <= level_t'(LEVEL_L1D) &&
          (!walk_q.write || old_state == StateOwned);
  end

  function automatic outcome_t note_lookup(outcome_t outcome, level_t level, logic was_hit);
    if (found_q) return outcome;
    if (!was_hit) outcome.misses |= 4'(1) << level;
    else if (level >= level_t'(LEVEL_L2)) outcome.source = level;
    return outcome;
  endfunction

  // The write-back that is assumed for an empty way follows the access, in another row of DRAM.
  function automatic line_t assumed_line();
    return line_q ^ line_t'(1) << ASSUMED_LINE_BIT;
  endfunction

  function automatic core_t lowest_core(logic [Cores-1:0] cores);
    logic [63:0] lowest;
    lowest = 64'(cores) & -64'(cores);
    return core_t'({
      |(lowest & {1{64'hffffffff00000000}}),
      |(lowest & {2{32'hffff0000}}),
      |(lowest & {4{16'hff00}}),
      |(lowest & {8{8'hf0}}),
      |(lowest & {8{8'hcc}}),
      |(lowest & {8{8'haa}})
    });
  endfunction

  task automatic look_up(phase_e phase);
    phase_q <= phase;
    ask_q   <= 1'b1;
  endtask

  // The carry of a sum says that the empty way that is being filled stands for a dirty line.
  function automatic share_t private_share();
    return share_t'(dirty_private_q) + share_t'(settings_i[REGISTER_DIRTY_PRIVATE]);
  endfunction

  function automatic share_t shared_share();
    return share_t'(dirty_shared_q) + share_t'(settings_i[REGISTER_DIRTY_SHARED]);
  endfunction

  task automatic visit_private();
    automatic outcome_t outcome = note_lookup(outcome_o, walk_q.level, hit);
    automatic level_t next = walk_q.level < level_t'(LEVEL_L2) ? level_t'(LEVEL_L2) :
        walk_q.level + 1'b1;
    automatic share_t share = private_share();
    if (!hit && walk_q.level + 1'b1 == home) begin
      if (empty) dirty_private_q <= share[SHARE_FRACTION_BITS-1:0];
      if (empty ? share[SHARE_FRACTION_BITS] : old_state == StateOwned) begin
        outcome.link_lines  = 2'd1;
        outcome.dram_writes = 2'(!home_takes_dirty());
        outcome.written_line = empty ? assumed_line() : old_line;
      end
    end
    dropped_q `GETS old_line;
    dropped_empty_q `GETS empty;
    release_left_q `GETS exact && !hit && !empty && old_state != StateInvalid;
    if (hit && !walk_q.write) phase_q <= kept ? Idle : Amend;
    else if (hit ? old_state == StateOwned : first_level_only_i && !placing_q) phase_q <= Idle;
    else if (!hit && !empty && old_state != StateInvalid && walk_q.level > level_t'(LEVEL_L1D))
      look_up(Inner);
    else look_up(next == home ? Home : Private);
    outcome_o <= outcome;
    found_q `GETS found_q || hit;
    walk_q.recall_level <= walk_q.level - 1'b1;
    walk_q.level <= next;
  endtask

  task automatic visit_directory();
    automatic outcome_t outcome = outcome_o;
    automatic logic found = found_q || (home_has_data && walk_q.home_hit) || walk_q.remove;
    automatic logic evicts = !walk_q.home_hit && !walk_q.home_empty && !walk_q.remove;
    automatic share_t share = shared_share();
    outcome.line = line_q;
    if (outcome.dram_writes == 0) outcome.written_line = walk_q.remove ? line_q : assumed_line();
    outcome.link_lines += 2'(!found_q);
    if (walk_q.remove) begin
      outcome.dram_writes = 2'd1;
      release_left_q `GETS 1'b0;
    end else if (home_has_data) begin
      outcome = note_lookup(outcome, home, walk_q.home_hit);
      if (walk_q.home_empty && home_is_last) begin
        dirty_shared_q `GETS share[SHARE_FRACTION_BITS-1:0];
        outcome.dram_writes += 2'(share[SHARE_FRACTION_BITS]);
      end
    end
    phase_q <= Settle;
    outcome_o <= outcome;
    held_elsewhere_q <= others() != 0;
    found_q `GETS found;
    sharers_left_q `GETS must_recall;
    victim_valid_q `GETS evicts && walk_q.old_state != StateInvalid;
    victim_dirty_q `GETS evicts && home_takes_dirty() && walk_q.old_state >= StateDirty;
    backing_left_q `GETS (!found || walk_q.remove) && !home_is_last;
    soil_left_q `GETS 1'b0;
  endtask

  task automatic conclude();
    automatic outcome_t outcome = outcome_o;
    automatic share_t share = shared_share();
    // With no shared cache to keep it, a line that is no longer owned goes to memory.
    if (victim_dirty_q || (outcome.transfers && !walk_q.write && !home_takes_dirty())) begin
      outcome.dram_writes += 1'b1;
      outcome.written_line = victim_dirty_q ? victim_q : line_q;
    end
    outcome.transfers |= exact && !found_q && held_elsewhere_q;
    outcome.dram_reads = !found_q && !outcome.transfers;
    // An empty way stands for a line that would have pushed another out of the victim cache.
    if (has_victim_cache && outcome.dram_reads &&
        (exact ? dropped_empty_q : walk_q.home_empty)) begin
      dirty_shared_q `GETS share[SHARE_FRACTION_BITS-1:0];
      outcome.dram_writes += 2'(share[SHARE_FRACTION_BITS]);
    end
    if (outcome.dram_reads || walk_q.remove) outcome.source = cause_t'(CAUSE_DRAM);
    else if (outcome.transfers || outcome.invalidations != 0)
      outcome.source = cause_t'(CAUSE_COHERENCE);
    phase_q   <= Idle;
    outcome_o <= outcome;
  endtask

  // A victim cache gives up the line before it takes those that made room for it.
  task automatic settle();
    walk_q.level <= last;
    if (sharers_left_q != 0) begin
      look_up(Sharer);
      sharer_q <= lowest_core(sharers_left_q);
      sharers_left_q `GETS sharers_left_q & (sharers_left_q - 1'b1);
      walk_q.recall_level <= home - 1'b1;
    end else if (home_is_last) begin
      conclude();
    end else if (backing_left_q && (has_victim_cache || walk_q.remove)) begin
      look_up(Take);
      backing_left_q `GETS 1'b0;
    end else if (soil_left_q) begin
      look_up(Soil);
      walk_q.level <= home;
      soil_left_q `GETS 1'b0;
    end else if (victim_dirty_q || (victim_valid_q && has_victim_cache)) begin
      look_up(PassOn);
      passes_dirty_q <= victim_dirty_q;
      victim_valid_q `GETS 1'b0;
      victim_dirty_q `GETS 1'b0;
    end else if (backing_left_q) begin
      look_up(Backing);
      backing_left_q `GETS 1'b0;
    end else if (release_left_q) begin
      look_up(Release);
      walk_q.level  <= home;
      victim_q <= dropped_q;
      release_left_q `GETS 1'b0;
    end else begin
      conclude();
    end
  endtask

  // One level of a recall. Only what it finds in another core's outermost cache counts.
  task automatic recall();
    automatic outcome_t outcome = outcome_o;
    if (hit && phase_q == Sharer && walk_q.recall_level + 1'b1 == home) begin
      if (walk_q.home_hit) begin
        outcome.invalidations += 7'(walk_q.write && sharer_q != walk_q.core);
        outcome.transfers |= old_state == StateOwned && !walk_q.remove;
      end else if (old_state == StateOwned) begin
        victim_dirty_q `GETS 1'b1;
      end
    end
    if (hit && walk_q.recall_level > level_t'(LEVEL_L1D)) look_up(phase_q);
    else if (phase_q == Sharer) phase_q <= Settle;
    else look_up(walk_q.level == home ? Home : Private);
    outcome_o <= outcome;
    walk_q.recall_level <= walk_q.recall_level - 1'b1;
  endtask

  // A line that is placed in the cache behind an exact directory goes nowhere else.
  function automatic phase_e after_backing();
    return exact && !walk_q.has_requester ? Idle : Settle;
  endfunction

  // A victim cache keeps a copy of a line that it gives up only if several cores now hold it. The
  // home remembers from here on that the line is dirty.
  task automatic visit_backing();
    automatic outcome_t outcome = outcome_o;
    automatic share_t share = shared_share();
    if (phase_q != PassOn) begin
      outcome = note_lookup(outcome, level_t'(LEVEL_L3), hit);
      found_q `GETS found_q || hit;
    end
    if (phase_q == Take) begin
      soil_left_q `GETS hit && old_state == StateOwned && !walk_q.write;
    end else if (empty) begin
      dirty_shared_q `GETS share[SHARE_FRACTION_BITS-1:0];
      outcome.dram_writes += 2'(share[SHARE_FRACTION_BITS]);
    end else if (!hit && old_state == StateOwned) begin
      outcome.dram_writes += 1'b1;
      outcome.written_line = old_line;
    end
    phase_q   <= hit && !kept && !(phase_q == PassOn && passes_dirty_q) ? Amend : after_backing();
    outcome_o <= outcome;
  endtask

  // The directory may just have evicted the line too.
  task automatic visit_release();
    phase_q <= hit ? Released : Settle;
    walk_q.home_hit <= hit;
    victim_valid_q `GETS hit;
    victim_dirty_q `GETS hit && old_state >= StateDirty;
  endtask

  task automatic obey_command();
    automatic logic shared_only = command_i.code >= 8'(COMMAND_PLACE_SHARED);
    if (command_i.code == 8'(COMMAND_RESET)) begin
      dirty_private_q <= '0;
      dirty_shared_q `GETS '0;
    end else if (command_i.code >= 8'(COMMAND_PLACE_READ)) begin
      look_up(!shared_only ? Private : exact ? PassOn : Home);
      victim_q <= line_t'(command_i.value);
      passes_dirty_q <= command_i.code[0];
      walk_q.level <= shared_only ? (exact ? last : home) :
          command_i.code >= 8'(COMMAND_PLACE_READ_OUTER) ? home - 1'b1 : level_t'(LEVEL_L1D);
      line_q <= line_t'(command_i.value);
      walk_q.core <= core_t'(command_i.index);
      walk_q.write <= command_i.code[0];
      walk_q.remove <= 1'b0;
      walk_q.has_requester <= !shared_only;
      placing_q `GETS 1'b1;
      found_q `GETS 1'b0;
      outcome_o <= '0;
    end
  endtask

  always_ff @(`CLOCK) begin
    ask_q <= 1'b0;
    // As in the tag store, few registers wait to learn whether an access does start.
    if (RegisterLookup ? ready_o && !command_valid_i : access_i) begin
      phase_q <= !access_i ? Idle : starts_at_home() ? Home : Private;
      ask_q <= access_i && starts_at_home();
      walk_q.level <= remove_i ? home : level_i;
      line_q <= line_i;
      walk_q.core <= core_i;
      walk_q.write <= write_i || remove_i;
      walk_q.remove <= remove_i;
      walk_q.has_requester <= level_i != home;
      placing_q `GETS 1'b0;
      found_q `GETS 1'b0;
      if (access_i) outcome_o <= '0;
    end else if (ready_o && hit) begin
      phase_q <= Idle;
    end else if (done) begin
      walk_q.old_state <= old_state;
      unique case (phase_q)
        Private: begin
          victim_q <= old_line;
          visit_private();
        end
        Home: begin
          phase_q <= Directory;
          victim_q <= old_line;
          walk_q.home_hit <= hit;
          walk_q.home_empty <= empty;
        end
        Inner, Sharer: recall();
        Soil: phase_q <= Settle;
        Release: visit_release();
        default: visit_backing();
      endcase
    end else if (phase_q == Idle) begin
      if (command_valid_i) obey_command();
    end else begin
      unique case (phase_q)
        Amend: phase_q <= walk_q.level > home ? after_backing() : Idle;
        Directory: visit_directory();
        Released: phase_q <= Settle;
        Settle: settle();
        default: ;
      endcase
    end
    if (rst_i) begin
      phase_q <= Idle;
      ask_q   <= 1'b0;
    end
  end

  `ASSERT_IF(access_starts_only_when_ready, access_i, ready_o && !sweeping)
  `ASSERT_IF(commands_come_only_when_idle, command_valid_i, idle_o)
  `ASSERT_IF(owned_line_has_one_sharer, phase_q == Directory && amended == StateOwned,
             $onehot(new_sharers))
  `ASSERT_IF(exact_directory_knows_who_drops_a_line, phase_q == Released, sharers[walk_q.core])
  `ASSERT_IF(exact_directory_has_no_stale_sharer,
             exact && phase_q == Sharer && done && walk_q.home_hit &&
             walk_q.recall_level + 1'b1 == home, hit)
endmodule

// The core's second stage: finds when a micro-op's operands are ready, while the caches look it up.
// Words that only warm, and fetches that hit, end here.
`include "assertions.svh"
`include "simulation.svh"

module core_operands
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned PendingBits = PREFETCH_PENDING_BITS,
    parameter bit BypassIssue = 0,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,
    input logic command_valid_i,
    input message_t command_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [PendingBits-1:0] sweep_i,
    input logic load_i,
    input logic save_i,

    input logic enter_i,
    input word_t word_i,
    input uop_t uop_i,
    output logic free_o,
    input logic timed_i,
    input cycle_t dispatch_i,
    input cycle_t asked_i,
    input cause_t cause_i,

    input logic lookup_ready_i,
    input cause_t lookup_source_i,

    // The micro-op in the issue stage. A word that needs its result waits for a clock, unless
    // BypassIssue is set and it has not missed.
    input logic issue_valid_i,
    input word_t issue_word_i,
    input uop_t issue_uop_i,
    input logic issue_missed_i,
    input cycle_t issue_complete_i,
    input logic issue_free_i,
    // What it leaves behind: a store as it moves on, and a line that it missed before that.
    input logic store_issues_i,
    input cycle_t issue_cycle_i,
    input logic line_arrives_i,
    input stamp_t arrival_i,
    // The result of the micro-op in the commit stage.
    input register_t result_register_i,
    input logic result_flags_i,
    input cycle_t result_i,

    output logic valid_o,
    output logic pass_on_o,  // it leaves for the issue stage
    // What goes with it; those from `missed_o` on only while it leaves.
    output word_t word_o,
    output uop_t uop_o,
    output logic missed_o,
    output logic redirects_o,
    output cycle_t ready_o,
    output operation_t operation_o,
    output cause_t cause_o,
    output access_t access_o,  // only with REGISTER_EXTENDED
    output pending_line_t line_o,
    // Whether it may need an entry of the scheduler, and until when.
    output logic may_wait_o,
    output cycle_t sourced_o,

    output logic counts_o,
    output logic [2:0] tally_o
);
  // When the sources are ready. The table is read as a word enters. A result that is written then
  // or later is caught on its way.

  (* ram_style = "block" *) cycle_t registers[Cores<<$bits(register_t)];
  cycle_t flags_q, saved_flags[Cores];

  function automatic register_t source(word_t word, int unsigned index);
    return register_t'(word >> (WORD_A + index * (WORD_B - WORD_A)));
  endfunction

  for (genvar i = 0; i < 3; i++) begin : gen_sources
    cycle_t stored_q, caught_q;
    logic is_caught_q;

    function automatic cycle_t held();
      return is_caught_q ? caught_q : stored_q;
    endfunction

    always_ff @(`CLOCK) begin
      if (enter_i) begin
        stored_q <= registers[{core_i, source(word_i, i)}];
        is_caught_q <= result_register_i != 0 && source(word_i, i) == result_register_i;
        caught_q <= result_i;
      end else if (result_register_i != 0 && source(word_o, i) == result_register_i) begin
        is_caught_q <= 1'b1;
        caught_q <= result_i;
      end
    end
  end

  function automatic cycle_t source_ready(int unsigned index);
    register_t wanted;
    wanted = source(word_o, index);
    if (wanted == 0) return '0;
    if (BypassIssue && issue_valid_i && wanted == issue_uop_i.destination) return issue_complete_i;
    if (wanted == result_register_i) return result_i;
    if (index == 0) return gen_sources[0].held();
    if (index == 1) return gen_sources[1].held();
    return gen_sources[2].held();
  endfunction

  function automatic cycle_t flags_ready();
    if (BypassIssue && issue_valid_i && issue_uop_i.writes_flags) return issue_complete_i;
    return result_flags_i ? result_i : flags_q;
  endfunction

  always_ff @(`CLOCK) begin
    if (result_register_i != 0 || clear_i)
      registers[{core_i, clear_i?sweep_i[5:0] : result_register_i}] <= clear_i ? '0 : result_i;
    if (save_i) saved_flags[core_i] `GETS clear_i ? '0 : flags_q;
    if (result_flags_i) flags_q <= result_i;
    else if (load_i) flags_q <= saved_flags[core_i];
  end

  // A load may have to wait for a store to the same address, or for a line that is on its way.

  typedef logic [RECENT_BITS-1:0] recent_t;
  typedef logic [PendingBits-1:0] line_slot_t;

  (* ram_style = "block" *) recent_store_t recent_stores[Cores<<RECENT_BITS];
  (* ram_style = "block" *) pending_line_t pending_lines[Cores<<PendingBits];
  recent_store_t store_q;

  function automatic recent_t store_slot(word_t word);
    return recent_index(word_address(word));
  endfunction

  function automatic line_slot_t line_slot(word_t word);
    return line_slot_t'(pending_index(word_line(word), settings_i[REGISTER_PENDING_MASK]));
  endfunction

  function automatic logic holds_load();
    return valid_o && uop_o.kind == KindLoad;
  endfunction

  function automatic logic waits_for_store();
    if (issue_uop_i.kind != KindStore) return 1'b0;
    return store_slot(word_o) == store_slot(issue_word_i);
  endfunction

  logic load_enters, access_enters;
  assign load_enters   = enter_i && uop_i.kind == KindLoad;
  assign access_enters = enter_i && uop_i.heeds_line;

  // A load that is held here while its entry may change reads the entry again.
  always_ff @(`CLOCK) begin
    if (load_enters || store_issues_i || clear_i) begin : use_recent_stores
      automatic logic again = holds_load() && issue_valid_i && waits_for_store();
      automatic recent_t read = store_slot(again ? word_o : word_i);
      automatic recent_t written = clear_i ? recent_t'(sweep_i) : store_slot(issue_word_i);
      automatic recent_store_t entry = clear_i ? '0 :
          {issue_cycle_i, store_tag(word_address(issue_word_i))};
      automatic logic writes = store_issues_i || clear_i;
      if (load_enters || again)
        store_q <= writes && written == read ? entry : recent_stores[{core_i, read}];
      if (writes) recent_stores[{core_i, written}] `GETS entry;
    end
    if (access_enters || line_arrives_i || clear_i) begin : use_pending_lines
      automatic logic again = line_arrives_i && valid_o && uop_o.heeds_line;
      automatic line_slot_t read = line_slot(again ? word_o : word_i);
      automatic line_slot_t written = clear_i ? sweep_i : line_slot(issue_word_i);
      automatic logic writes = line_arrives_i || clear_i;
      automatic pending_line_t entry = '0;
      if (line_arrives_i) begin
        entry.cycle = arrival_i.cycle - cycle_t'(settings_i[REGISTER_LATENCY+CAUSE_NONE][15:0]);
        entry.tag = pending_tag(word_line(issue_word_i));
        entry.cause = arrival_i.cause;
      end
      if (access_enters || again)
        line_o <= writes && written == read ? entry : pending_lines[{core_i, read}];
      if (writes) pending_lines[{core_i, written}] `GETS entry;
    end
  end

  // The operations' registers. A word's own are read as it enters.

  typedef logic [$clog2(OPERATION_COUNT)-1:0] operation_index_t;

  operation_t operations[OPERATION_COUNT], operation_q;

  function automatic logic is_vector(register_t number);
    return 32'(number) - FIRST_VECTOR_REGISTER < VECTOR_REGISTER_COUNT;
  endfunction

  function automatic operation_index_t operation_of(word_t word);
    if (!word[WORD_OPCODE_BITS-1]) return word[WORD_OPERATION+:$bits(operation_index_t)];
    if (uop_i.kind != KindLoad) return operation_index_t'(OPERATION_STORE);
    if (!settings_i[REGISTER_EXTENDED][0]) return operation_index_t'(OPERATION_LOAD);
    if (is_vector(uop_i.destination)) return operation_index_t'(OPERATION_VECTOR_LOAD);
    return operation_index_t'(32'(source(word, 1)) - 1 < FIRST_HOST_REGISTER - 1 && word[2:0] != 0 ?
                              OPERATION_INDEXED_LOAD : OPERATION_LOAD);
  endfunction

  function automatic logic sets_operation();
    return command_i.code == 8'(COMMAND_SET) &&
        command_i.index < 8'(REGISTER_OPERATION_LATENCY + OPERATION_COUNT);
  endfunction

  always_ff @(`CLOCK) begin
    if (enter_i) begin
      operation_q <= operations[operation_of(word_i)];
    end else if (command_valid_i && sets_operation()) begin : set_operation
      automatic operation_index_t index = operation_index_t'(command_i.index);
      automatic operation_t entry = operations[index];
      if (command_i.index >= 8'(REGISTER_OPERATION_LATENCY)) entry.latency = command_i.value[15:0];
      else if (command_i.index >= 8'(REGISTER_OPERATION))
        {entry.occupancy, entry.ports} = command_i.value[OPERATION_OCCUPANCY+7:0];
      operations[index] `GETS entry;
    end
  end

  // Leaving.

  function automatic logic needs_issuing_result();
    register_t result;
    if (BypassIssue && !issue_missed_i) return uop_o.kind == KindLoad && waits_for_store();
    result = issue_uop_i.destination;
    if (result != 0 && (source(word_o, 0) == result || source(word_o, 1) == result)) return 1'b1;
    if (uop_o.kind == KindLoad) return waits_for_store();
    return (result != 0 && source(word_o, 2) == result) ||
        (uop_o.reads_flags && issue_uop_i.writes_flags);
  endfunction

  function automatic logic store_matches();
    return uop_o.touches && store_q.tag == store_tag(word_address(word_o));
  endfunction

  function automatic logic line_matches();
    return uop_o.touches && line_o.tag == pending_tag(word_line(word_o));
  endfunction

  function automatic logic is_pending();
    if (line_o.cycle <= dispatch_i) return 1'b0;
    return line_matches();
  endfunction

  function automatic logic is_forwarded();
    if (!store_matches()) return 1'b0;
    return store_q.issue >= dispatch_i || is_pending();
  endfunction

  function automatic cycle_t operands_ready();
    cycle_t a, b, c, line, earliest;
    logic has_c, has_line;
    a = source_ready(0);
    b = source_ready(1);
    line = line_o.cycle;
    earliest = dispatch_i;
    if (uop_o.kind == KindLoad) begin
      // An entry from long ago does no harm, as it cannot be the latest.
      c = store_q.issue;
      has_c = store_matches();
      has_line = !has_c && line_matches();
    end else begin
      c = source_ready(2);
      has_c = uop_o.kind < KindWalk;
      has_line = 1'b0;
      if (uop_o.reads_flags) earliest = later(earliest, flags_ready());
    end
    if (BypassIssue) return later(later(a, b), later(earliest, has_c ? c : has_line ? line : '0));
    // The same for a fast clock, with all comparisons side by side.
    if (has_line && line > a && line > b && line > earliest) return line;
    if (has_c && c > a && c > b && c > earliest) return c;
    return a > b && a > earliest ? a : later(b, earliest);
  endfunction

  // Whether it goes to the miss unit. A prefetch to the L2 that hits there does nothing.
  function automatic logic misses();
    if (!uop_o.touches) return uop_o.first_half && uop_o.kind == KindPrefetch;
    if (lookup_source_i == cause_t'(CAUSE_NONE)) return 1'b0;
    return !(uop_o.kind == KindPrefetch && uop_o.level == level_t'(LEVEL_L2) &&
        lookup_source_i == cause_t'(CAUSE_L2));
  endfunction

  // A load's own sources, without the store or the line that it may wait for.
  function automatic cycle_t address_ready();
    return later(dispatch_i, later(source_ready(0), source_ready(1)));
  endfunction

  function automatic access_t extended_access(cycle_t sourced);
    access_t access;
    logic forwarded;
    access = '0;
    forwarded = uop_o.kind == KindLoad && is_forwarded();
    if (is_vector(uop_o.destination))
      access.vector_cycles = forwarded ? settings_i[REGISTER_VECTOR_FORWARD][7:0] :
          settings_i[REGISTER_VECTOR_LOAD][7:0];
    if (uop_o.heeds_line && is_pending()) begin
      access.pending = 1'b1;
      access.late = line_o.cycle > sourced;
      access.stands_for_miss = uop_o.kind == KindStore || (one_ipc() && !forwarded);
    end
    return access;
  endfunction

  function automatic logic one_ipc();
    return settings_i[REGISTER_MODEL][0];
  endfunction

  // A load that has to fetch its line from another core again, soon after the last time.
  function automatic logic is_contended();
    if (lookup_source_i != cause_t'(CAUSE_COHERENCE) || settings_i[REGISTER_HOLD] == 0) return 1'b0;
    return line_o.cause == cause_t'(CAUSE_COHERENCE) && line_matches() &&
        line_o.cycle + cycle_t'(settings_i[REGISTER_CONTENDED_WITHIN]) > dispatch_i;
  endfunction

  logic leaves;

  always_comb begin
    free_o = 1'b1;
    pass_on_o = 1'b0;
    leaves = 1'b0;
    missed_o = 1'b0;
    if (valid_o) begin
      free_o = lookup_ready_i;
      if (lookup_ready_i && timed_i) begin
        missed_o = misses();
        if (uop_o.kind != KindFetch || missed_o) begin
          free_o = issue_free_i;
          if (issue_valid_i) if (needs_issuing_result()) free_o = 1'b0;
          pass_on_o = free_o;
        end
        leaves = free_o;
      end
    end
  end

  always_comb begin
    redirects_o = 1'b0;
    ready_o = 'x;
    operation_o = 'x;
    cause_o = 'x;
    tally_o = 'x;
    counts_o = leaves;
    access_o = 'x;
    may_wait_o = 1'b0;
    sourced_o = 'x;
    if (leaves) begin
      if (uop_o.kind == KindFetch) ready_o = asked_i;
      else ready_o = operands_ready();
      cause_o = cause_i;
      tally_o = 3'(TALLY_PLAIN);
      operation_o = operation_q;
      if (uop_o.kind == KindPlain) begin
        redirects_o = 1'b0;
      end else if (uop_o.kind == KindFetch) begin
        redirects_o = missed_o;
        operation_o = '0;
        cause_o = cause_t'(CAUSE_NONE);
        tally_o = 3'(TALLY_FETCH);
      end else if (uop_o.kind inside {KindLoad, KindStore}) begin
        redirects_o = missed_o && one_ipc();
        if (uop_o.touches) tally_o = 3'(uop_o.first_half ? TALLY_SPLIT : TALLY_ACCESS);
        if (uop_o.kind == KindLoad) begin
          if (missed_o) if (is_contended()) redirects_o = 1'b1;
          if (is_forwarded())
            operation_o.latency = latency_t'(settings_i[REGISTER_FORWARD_LATENCY]);
          else if (is_pending()) cause_o = line_o.cause;
        end
      end else if (uop_o.kind >= KindFused) begin
        counts_o = uop_o.kind == KindFused && !word_o[WORD_TRANSLATES];
        tally_o = 3'(TALLY_FUSED);
        cause_o = cause_t'(uop_o.kind == KindBubble ? CAUSE_IFETCH : CAUSE_NONE);
        if (uop_o.kind < KindWalk && word_o[WORD_TRANSLATES]) cause_o = cause_t'(CAUSE_TLB);
        if (uop_o.kind == KindBubble) ready_o = dispatch_i;
        if (uop_o.kind == KindFused) redirects_o = one_ipc() && word_o[WORD_TRANSLATES];
        else operation_o = '0;
      end else begin
        redirects_o = uop_o.kind == KindFence || word_o[WORD_MISPREDICTED];
        if (uop_o.kind != KindFence)
          tally_o = 3'(word_o[WORD_MISPREDICTED] ? TALLY_MISPREDICTED : TALLY_PREDICTED);
      end
      if (settings_i[REGISTER_EXTENDED][0]) begin
        access_o = '0;
        sourced_o = uop_o.kind == KindLoad ? address_ready() : ready_o;
        may_wait_o = counts_o && !redirects_o && uop_o.kind != KindFetch &&
            settings_i[REGISTER_STATIONS] != 0;
        if (uop_o.kind inside {KindLoad, KindStore}) begin
          access_o = extended_access(sourced_o);
          operation_o.latency += latency_t'(access_o.vector_cycles);
          if (access_o.stands_for_miss && one_ipc()) redirects_o = 1'b1;
        end
      end
    end
  end

  always_ff @(`CLOCK) begin
    if (enter_i) begin
      word_o <= word_i;
      uop_o  <= uop_i;
    end
    if (free_o) valid_o <= enter_i;
    if (rst_i) valid_o <= 1'b0;
  end

  logic unused_issue_uop;
  assign unused_issue_uop = ^{issue_uop_i, command_i};

  `ASSERT_HANDSHAKE(word_stays_until_passed_on, valid_o, free_o, {word_o, uop_o})
  `ASSERT_IF(operands_are_not_ready_before_dispatch, pass_on_o && uop_o.kind != KindFetch,
             ready_o >= dispatch_i)
endmodule

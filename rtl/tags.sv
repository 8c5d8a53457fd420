// The tag store: the sets of every cache. Under LRU each is kept in order of use, the latest first.
//
// A set takes a row in each of its level's planes, and a lookup scans a row a clock. A use moves
// the entries that it passes back by one way, and puts its line in front. Under another policy it
// surveys the set first, and then scans up to the way that replacement.sv chooses. A mark only
// changes the line's state. An entry from an earlier epoch is empty, so a flush counts the epoch
// up, and has to sweep the rows only when that wraps.
`include "assertions.svh"
`include "simulation.svh"

module tags
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Rows = 1024,
    parameter int unsigned RowWays = 2,
    parameter int unsigned Ways = 32,
    parameter int unsigned EpochBits = 4,
    parameter bit RegisterLookup = 1,  // gives a lookup's result one clock later
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input  logic reset_i,
    input  logic flush_i,
    output logic sweeping_o,

    // A lookup may start in the clock in which the last one is done. `may_start_i` is set at least
    // then, and is known earlier in the clock.
    input logic may_start_i,
    input logic start_i,
    input level_t level_i,
    input logic [CoreBits-1:0] core_i,  // 0 at a shared level
    input line_t line_i,
    input logic mark_i,
    input line_state_e state_i,  // a use that asks for StateClean keeps what a hit finds

    // The entry that matched, or else the one that a use evicts.
    output logic done_o,
    output logic kept_o,  // a use that hits has kept the state
    output logic hit_o,
    output logic empty_o,
    output line_t old_line_o,
    output line_state_e old_state_o,

    // Changes the state of the line just used or marked. A use that moves its line writes the front
    // of the set before it has seen the later rows, and so may need this.
    input logic amend_i,
    input line_state_e amend_state_i,

    // The sharers of the entry that is done, one clock later.
    input  logic             sharers_read_i,
    output logic [Cores-1:0] sharers_o,
    input  logic             sharers_write_i,
    input  logic [Cores-1:0] sharers_i
);
  localparam int unsigned RowBits = $clog2(Rows);
  localparam int unsigned WayBits = $clog2(RowWays);
  localparam int unsigned SlotBits = $clog2(Ways);
  localparam int unsigned DigitBits = 4;  // of a line that one clock of division takes
  localparam int unsigned Digits = ($bits(line_t) + DigitBits - 1) / DigitBits;

  typedef logic [RowBits-1:0] row_t;
  typedef logic [WayBits-1:0] way_t;
  typedef logic [SlotBits-1:0] slot_t;
  typedef logic [SlotBits:0] ways_t;
  typedef logic [RowBits+WayBits-1:0] sharers_address_t;

  typedef struct packed {
    logic [EpochBits-1:0] epoch;
    line_t line;
  } key_t;

  // The slot says where the home level keeps the line's sharers, which then need not move.
  typedef struct packed {
    key_t key;
    rank_t rank;
    slot_t slot;
    line_state_e state;
  } entry_t;

  typedef enum logic [3:0] {
    Idle,
    Scan,
    Survey,
    Age,
    Choose,
    Chosen,
    Locate,
    Divide,
    Located,
    LayOut,
    Sweep
  } phase_e;

  // A simulator copies each register in every clock, so these are one.
  typedef struct packed {
    claim_t claim;  // the greatest that a survey has met
    logic mark;
    logic in_place;  // a mark, or a use that moves no entry
    level_t level;
    ways_t ways_left;  // in this row and the later ones
  } lookup_t;

  phase_e phase_q;
  logic [EpochBits-1:0] epoch_q;
  row_t bases[LEVEL_COUNT], plane_rows[LEVEL_COUNT];
  // A level whose lookups go straight to a scan: LRU, with a line's lowest bits for its set.
  logic plain[LEVEL_COUNT];
  logic resetting_q;

  lookup_t lookup_q;
  key_t key_q;
  logic at_front_q;  // no entry has moved yet
  line_state_e state_q;
  row_t set_q, first_row_q, row_q;
  entry_t carry_q;  // on its way from the end of one row to the start of the next
  way_t amend_way_q;  // in `first_row_q`
  logic [$clog2(Digits)-1:0] digit_q;
  logic [Digits*DigitBits-1:0] dividend_q;

  // For a use under another policy than LRU.
  logic [CoreBits-1:0] core_q;
  logic surveyed_hit_q;
  slot_t surveyed_way_q, chosen_way;
  claim_t claim;
  way_t claim_way;
  rank_t rank, age;

  function automatic row_t sets_of(level_t level);
    return row_t'(settings_i[{5'(REGISTER_SETS>>3), level}]);
  endfunction

  function automatic ways_t ways_of(level_t level);
    return ways_t'(settings_i[{5'(REGISTER_WAYS>>3), level}]);
  endfunction

  function automatic logic [2:0] policy_of(level_t level);
    return settings_i[{5'(REGISTER_REPLACEMENT>>3), level}][2:0];
  endfunction

  function automatic logic is_hashed(level_t level);
    return settings_i[REGISTER_HASHED][5'(level)];
  endfunction

  function automatic logic must_divide(level_t level);
    return (sets_of(level) & (sets_of(level) - 1'b1)) != 0;
  endfunction

  // Scanning a row.

  logic last_row, searches, matched, done, hit, empty, replaces;
  way_t last_way, way, write_way;
  row_t write_row;
  entry_t old, written;
  row_write_e write;

  always_comb begin
    searches = 1'b0;
    last_row = 'x;
    last_way = 'x;
    if (phase_q != Idle) begin
      searches = phase_q <= Survey;
      last_row = lookup_q.ways_left <= ways_t'(RowWays);
      last_way = last_row ? way_t'(lookup_q.ways_left - 1'b1) : '1;
    end
  end

  always_comb begin
    done = 1'b0;
    hit = 1'b0;
    empty = 'x;
    write = RowKeep;
    written = 'x;
    write_row = 'x;
    write_way = 'x;
    replaces = 1'b0;
    if (phase_q == Scan) begin
      write_row = row_q;
      write_way = way;
      hit = matched && old.state != StateInvalid;
      empty = !matched && old.key.epoch != key_q.epoch;  // and then so are all later ones
      done = matched || last_row || empty;
      written = '{key: key_q, rank: '0, slot: '0, state: state_q};  // the home amends its slot
      if (hit && state_q == StateClean && !lookup_q.mark) written.state = old.state;
      if (lookup_q.in_place) begin
        if (lookup_q.mark ? hit : done) write = RowSet;
        written.rank = lookup_q.mark ? old.rank : rank;
        written.slot = old.slot;
      end else begin
        write = RowShift;
        if (!at_front_q) written = carry_q;
      end
    end else if (amend_i) begin
      write = RowSet;
      written = '{key: key_q, rank: rank, slot: carry_q.slot, state: amend_state_i};
      if (lookup_q.mark) written.rank = carry_q.rank;
      write_row = first_row_q;
      write_way = amend_way_q;
    end else if (phase_q != Idle) begin
      write = phase_q == Age ? RowAge : phase_q == Sweep ? RowClear : RowKeep;
      written = '0;
      if (phase_q == Age) written.rank = age;
      written.slot = slot_t'(ways_of(lookup_q.level) - lookup_q.ways_left);
      write_row = row_q;
      replaces = phase_q == Choose || (phase_q == Sweep && resetting_q);
    end
  end

  entry_t result;

  if (RegisterLookup) begin : gen_registered
    always_ff @(`CLOCK) begin
      done_o <= done && !rst_i;
      hit_o <= hit && !rst_i;
      empty_o <= empty;
      kept_o <= at_front_q;
    end
    assign result = carry_q;
  end else begin : gen_direct
    assign done_o = done;
    assign hit_o = hit;
    assign empty_o = empty;
    assign kept_o = at_front_q;
    assign result = old;
  end

  logic unused_fields;
  assign unused_fields = ^{result.key.epoch, result.rank};
  assign old_line_o = result.key.line;
  assign old_state_o = result.state;
  assign sweeping_o = phase_q >= LayOut;

  // Finding a row.

  function automatic row_t set_mask();
    return sets_of(level_i) - 1'b1;
  endfunction

  function automatic row_t core_base();
    return bases[level_i] + row_t'(core_i) * sets_of(level_i);
  endfunction

  // For a fast clock, the registers take a lookup that may start whether or not it does.
  logic prepares;
  assign prepares = RegisterLookup ? may_start_i && phase_q == Idle && !reset_i && !flush_i :
      start_i;

  logic read;
  row_t read_row;

  always_comb begin
    read = 1'b1;
    if (phase_q != Idle && !done)
      read_row = phase_q <= Age && !last_row ? row_q + plane_rows[lookup_q.level] : first_row_q;
    else begin
      read = start_i;
      read_row = 'x;
      if (prepares) read_row = core_base() + (row_t'(line_i) & set_mask());
    end
  end

  sharers_address_t sharers_address;

  always_comb begin
    sharers_address = 'x;
    if (sharers_read_i)
      sharers_address = sharers_address_t'(set_q) * sharers_address_t'(ways_of(lookup_q.level)) +
          sharers_address_t'(result.slot);
  end

  cache_ram #(
      .Rows(Rows),
      .RowWays(RowWays),
      .Width($bits(entry_t)),
      .KeyBits($bits(key_t)),
      .EpochBits(EpochBits),
      .Cores(Cores)
  ) u_ram (
      .clk_i,
      .write_i(write),
      .write_row_i(write_row),
      .write_way_i(write_way),
      .write_entry_i(written),
      .read_i(read),
      .read_row_i(read_row),
      .search_i(searches),
      .key_i(key_q),
      .fallback_i(last_way),
      .matched_o(matched),
      .way_o(way),
      .entry_o(old),
      .survey_i(phase_q == Survey),
      .claim_way_o(claim_way),
      .claim_o(claim),
      .sharers_read_i,
      .sharers_address_i(sharers_address),
      .sharers_o,
      .sharers_write_i,
      .sharers_i
  );

  replacement #(
      .Cores(Cores),
      .Ways (Ways)
  ) u_replacement (
      .clk_i,
      .rst_i,
      .settings_i,
      .step_i(replaces),
      .clear_i(phase_q == Sweep),
      .level_i(lookup_q.level),
      .core_i(core_q),
      .set_i((2 * LEADER_BITS)'(set_q)),
      .hit_i(surveyed_hit_q),
      .way_i(surveyed_way_q),
      .claim_i(lookup_q.claim),
      .way_o(chosen_way),
      .rank_o(rank),
      .age_o(age)
  );

  task automatic enter_set(row_t set);
    phase_q <= Located;
    set_q <= set;
    first_row_q <= first_row_q + set;
  endtask

  // One more digit of the line, for set counts that are not powers of two.
  task automatic divide();
    automatic logic [RowBits:0] remainder = {1'b0, set_q};
    automatic logic [RowBits:0] sets = {1'b0, sets_of(lookup_q.level)};
    for (int i = 1; i <= DigitBits; i++) begin
      remainder = {remainder[RowBits-1:0], dividend_q[$bits(dividend_q)-i]};
      if (remainder >= sets) remainder -= sets;
    end
    if (digit_q == 0) enter_set(row_t'(remainder));
    else set_q <= row_t'(remainder);
    dividend_q `GETS dividend_q << DigitBits;
    digit_q `GETS digit_q - 1'b1;
  endtask

  task automatic locate();
    automatic logic halves = settings_i[REGISTER_HASHED][5'(HASHED_HALVES)+5'(lookup_q.level)];
    automatic line_t line = is_hashed(lookup_q.level) ? spread_line(key_q.line, halves) :
        key_q.line;
    if (must_divide(lookup_q.level)) begin
      phase_q <= Divide;
      set_q   <= '0;
    end else begin
      enter_set(row_t'(line) & (sets_of(lookup_q.level) - 1'b1));
    end
    dividend_q `GETS $bits(dividend_q)'(line);
    digit_q `GETS $bits(digit_q)'(Digits - 1);
  endtask

  // An entry that matches is free for its own line, unless it is a hit.
  task automatic survey();
    automatic slot_t first = slot_t'(ways_of(lookup_q.level) - lookup_q.ways_left);
    if (matched) begin
      surveyed_way_q <= first + slot_t'(way);
      lookup_q.claim.free   <= 1'b1;
    end else if (first == 0 || claim > lookup_q.claim) begin
      surveyed_way_q <= first + slot_t'(claim_way);
      lookup_q.claim <= claim;
    end
    surveyed_hit_q <= matched && old.state != StateInvalid;
    if (matched || last_row || old.key.epoch != key_q.epoch) phase_q <= Choose;
    row_q <= read_row;
    lookup_q.ways_left <= lookup_q.ways_left - ways_t'(RowWays);
  endtask

  task automatic pass_over(phase_e phase, ways_t ways);
    phase_q <= phase;
    row_q <= read_row;
    lookup_q.ways_left <= ways;
  endtask

  always_ff @(`CLOCK) begin
    if (prepares) begin
      phase_q <= !start_i ? Idle : plain[level_i] ? Scan : Locate;
      lookup_q.level <= level_i;
      key_q <= '{epoch: level_i == level_t'(LEVEL_L1I) ? EpochBits'(1) : epoch_q, line: line_i};
      lookup_q.mark <= mark_i;
      lookup_q.in_place <= mark_i;
      state_q <= state_i;
      set_q <= row_t'(line_i) & set_mask();
      first_row_q <= plain[level_i] ? read_row : core_base();
      row_q <= read_row;
      at_front_q <= 1'b1;
      lookup_q.ways_left <= ways_of(level_i);
      core_q <= core_i;
    end else if (phase_q != Idle || reset_i || flush_i) begin
      unique case (phase_q)
        Scan: begin
          phase_q <= done ? Idle : Scan;
          carry_q <= old;
          if (!done) row_q <= read_row;
          if (lookup_q.in_place) first_row_q <= row_q;
          amend_way_q <= lookup_q.in_place ? way : '0;
          at_front_q <= lookup_q.in_place;
          lookup_q.ways_left <= lookup_q.ways_left - ways_t'(RowWays);
        end
        Locate: locate();
        Divide: divide();
        Located:
        pass_over(lookup_q.mark || policy_of(lookup_q.level) == 3'(REPLACE_LRU) ? Scan : Survey,
                  lookup_q.ways_left);
        Survey: survey();
        Choose: begin
          phase_q <= Chosen;
          lookup_q.in_place <= policy_of(lookup_q.level) != 3'(REPLACE_FREE_OR_LRU);
        end
        Chosen: begin
          if (age != 0) pass_over(Age, ways_of(lookup_q.level));
          else pass_over(Scan, ways_t'(chosen_way) + 1'b1);
        end
        Age: begin
          if (last_row) pass_over(Scan, ways_t'(chosen_way) + 1'b1);
          else pass_over(Age, lookup_q.ways_left - ways_t'(RowWays));
        end
        LayOut: begin
          automatic logic is_private = lookup_q.level < level_t'(settings_i[REGISTER_HOME_LEVEL]);
          automatic logic [CoreBits:0] copies =
              is_private ? settings_i[REGISTER_CORES][CoreBits:0] : 1;
          phase_q <= Sweep;
          bases[lookup_q.level] <= row_q;
          plain[lookup_q.level] <= !must_divide(lookup_q.level) && !is_hashed(lookup_q.level) &&
              policy_of(lookup_q.level) == 3'(REPLACE_LRU);
          core_q <= '0;
          plane_rows[lookup_q.level] <= sets_of(lookup_q.level) * row_t'(copies);
          set_q <= row_t'(1);
          lookup_q.ways_left <= ways_of(lookup_q.level);
        end
        Sweep: begin
          row_q  <= row_q + 1'b1;
          core_q <= CoreBits'(set_q);  // a level has a row at least for each of its caches
          if (set_q != plane_rows[lookup_q.level]) begin
            set_q <= set_q + 1'b1;
          end else if (lookup_q.ways_left > ways_t'(RowWays)) begin
            set_q <= row_t'(1);
            lookup_q.ways_left <= lookup_q.ways_left - ways_t'(RowWays);
          end else begin
            phase_q <= lookup_q.level == level_t'(settings_i[REGISTER_LAST_LEVEL]) ? Idle : LayOut;
            lookup_q.level <= lookup_q.level + 1'b1;
          end
        end
        default: begin
          if (reset_i || (flush_i && epoch_q == '1)) begin
            phase_q <= LayOut;
            resetting_q <= reset_i;
            lookup_q.level <= level_t'(reset_i ? LEVEL_L1I : LEVEL_L1D);
            row_q   <= reset_i ? '0 : bases[LEVEL_L1D];
            epoch_q `GETS EpochBits'(1);
          end else if (flush_i) begin
            epoch_q `GETS epoch_q + 1'b1;
          end
        end
      endcase
    end
    if (rst_i) phase_q <= Idle;
  end

  `ASSERT_IF(lookup_starts_only_when_done, start_i, may_start_i && (phase_q == Idle || done))
  `ASSERT_IF(scan_stays_in_the_memory, phase_q inside {Scan, Survey, Age},
             32'(row_q) < Rows && lookup_q.ways_left != 0)
  `ASSERT_IF(scan_ends_where_the_survey_did,
             phase_q == Scan && done && lookup_q.in_place && !lookup_q.mark,
             last_row && hit == surveyed_hit_q)
endmodule

// The entries of each core's scheduler, its reservation stations. A micro-op that waits for its
// operands for more than BRIEF_WAIT cycles holds one until they are there.
//
// Such micro-ops go to the rows in turn, and take the entry of their row that comes free first. So
// a long wait does not keep the entries behind it, as it would in a plain ring.
`include "assertions.svh"
`include "simulation.svh"

module stations
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Capacity = 64,
    parameter bit AtOnce = 0,  // or else it answers a clock later
    localparam int unsigned CoreBits = $clog2(Cores),
    localparam int unsigned RowBits = $clog2(Capacity / STATION_WAYS)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [RowBits-1:0] sweep_i,
    input logic load_i,
    input logic save_i,
    input logic refresh_i,  // after a load

    // The latest micro-op to dispatch: it is in the second stage, and then says when it is ready.
    input cycle_t dispatch_i,
    input logic   coming_i,
    input logic   ask_i,
    input cycle_t ready_i,

    output logic   busy_o,   // nothing may dispatch in this clock
    output logic   stall_o,  // nor afterwards, before the cycle in which its entry came free
    output cycle_t free_o
);
  typedef logic [RowBits-1:0] row_t;
  typedef logic [$clog2(Capacity)-1:0] count_t;

  typedef cycle_t [STATION_WAYS-1:0] ways_t;  // rising

  (* ram_style = "block" *) ways_t entries[Cores<<RowBits];
  ways_t ways_q;
  row_t index_q, saved[Cores];
  count_t count_q, saved_counts[Cores];
  logic asked_q, takes;
  cycle_t ready_q;

  function automatic cycle_t ready();
    return AtOnce ? ready_i : ready_q;
  endfunction

  function automatic logic [RowBits:0] rows();
    return settings_i[REGISTER_STATION_ROWS][RowBits:0];
  endfunction

  always_comb begin
    takes   = 1'b0;
    stall_o = 1'b0;
    free_o  = 'x;
    if (AtOnce ? ask_i : asked_q) begin
      takes   = ready() > dispatch_i + cycle_t'(BRIEF_WAIT);
      free_o  = ways_q[0];
      stall_o = takes && free_o > dispatch_i;
    end
    busy_o = AtOnce ? stall_o : asked_q || (coming_i && rows() != 0);
  end

  // The row, once its first entry has made room for the new one.
  function automatic ways_t inserted();
    ways_t ways;
    for (int way = 0; way < STATION_WAYS; way++)
      ways[way] = way == 0 ? ready() : later(ways_q[way], ready());
    for (int way = 1; way < STATION_WAYS; way++)
      if (ways_q[way] < ready()) ways[way-1] = ways_q[way];
    return ways;
  endfunction

  // The entries that the last way has too many never come free.
  function automatic ways_t cleared();
    ways_t ways;
    for (int way = 0; way < STATION_WAYS; way++)
      ways[way] = way * rows() + 32'(sweep_i) < settings_i[REGISTER_STATIONS] ? '0 : '1;
    return ways;
  endfunction

  // In each round, a row's turn comes once for each entry that it has.
  function automatic logic ends_round();
    return count_q + 1'b1 == count_t'(settings_i[REGISTER_STATIONS]);
  endfunction

  function automatic row_t next_row();
    return ends_round() || {1'b0, index_q} + 1'b1 == rows() ? '0 : index_q + 1'b1;
  endfunction

  always_ff @(`CLOCK) begin
    if (!AtOnce) begin
      asked_q <= ask_i && !rst_i;
      ready_q <= ready_i;
    end
    if (rows() != 0) begin
      if (takes || refresh_i || clear_i) begin : step
        automatic row_t read = takes ? next_row() : index_q;
        automatic row_t written = clear_i ? sweep_i : index_q;
        automatic logic writes = takes || clear_i;
        automatic ways_t ways;
        if (clear_i) ways = cleared();
        else ways = inserted();
        ways_q <= writes && written == read ? ways : entries[{core_i, read}];
        if (writes) entries[{core_i, written}] `GETS ways;
        index_q `GETS read;
        if (takes) count_q `GETS ends_round() ? '0 : count_q + 1'b1;
      end
      if (save_i) begin
        saved[core_i] `GETS clear_i ? '0 : index_q;
        saved_counts[core_i] `GETS clear_i ? '0 : count_q;
      end else if (load_i) begin
        index_q `GETS saved[core_i];
        count_q `GETS saved_counts[core_i];
      end
    end
  end

  `ASSERT_IF(row_rises, takes, ways_q[0] <= ways_q[1] && ways_q[1] <= ways_q[STATION_WAYS-1])
  `ASSERT_IF(row_has_an_entry, takes, free_o != '1)
endmodule

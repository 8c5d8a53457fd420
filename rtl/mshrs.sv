// For each core, when each miss register of its L1D and its L2 comes free. A search finds the one
// that was freed last before `cycle_i` or, if none is free by then, the first that will be. A give
// then says until when the one that was last found at its level is taken.
`include "assertions.svh"
`include "simulation.svh"

module mshrs
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Capacity = 16,
    parameter bit AtOnce = 0,  // or else a search reads one in each clock
    localparam int unsigned CoreBits = $clog2(Cores),
    localparam int unsigned IndexBits = $clog2(Capacity)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [IndexBits-1:0] sweep_i,

    input  logic   l2_i,         // with a search or a give
    input  logic   search_i,
    output logic   searching_o,
    input  cycle_t cycle_i,      // from the clock after `search_i`, while it searches
    output cycle_t found_o,

    input logic   give_i,
    input cycle_t free_i
);
  typedef logic [IndexBits-1:0] index_t;

  (* ram_style = "block" *) cycle_t l1_entries[Cores*Capacity];
  (* ram_style = "block" *) cycle_t l2_entries[Cores*Capacity];
  cycle_t l1_entry_q, l2_entry_q;
  index_t next_q, found_index_q[2];
  logic l2_q, found_free_q;

  // 0 stands for the capacity.
  function automatic index_t size();
    return index_t'(l2_q ? settings_i[REGISTER_L2_MSHRS] : settings_i[REGISTER_MSHRS]);
  endfunction

  function automatic logic is_better(cycle_t entry, cycle_t found, logic found_free);
    return entry <= cycle_i ? !found_free || entry > found : entry < found;
  endfunction

  task automatic search_all();
    automatic cycle_t found = '1;
    automatic index_t last = size() - 1'b1;
    for (int unsigned i = 0; i <= 32'(last); i++) begin
      automatic logic [CoreBits+IndexBits-1:0] address = {core_i, index_t'(i)};
      automatic cycle_t entry = l2_q ? l2_entries[address] : l1_entries[address];
      if (is_better(entry, found, found <= cycle_i)) begin
        found = entry;
        found_index_q[l2_q] `GETS index_t'(i);
      end
    end
    found_o <= found;
    searching_o <= 1'b0;
  endtask

  task automatic search_next();
    automatic cycle_t entry = l2_q ? l2_entry_q : l1_entry_q;
    if (is_better(entry, found_o, found_free_q)) begin
      found_o <= entry;
      found_index_q[l2_q] `GETS next_q - 1'b1;
      found_free_q <= entry <= cycle_i;
    end
    searching_o <= next_q != size();
  endtask

  always_ff @(`CLOCK) begin
    if (searching_o) begin
      if (AtOnce) search_all();
      else search_next();
    end else if (search_i) begin
      l2_q `GETS l2_i;
      found_o <= '1;
      found_free_q <= 1'b0;
      searching_o <= 1'b1;
    end
    if (!AtOnce && (search_i || searching_o)) begin
      l1_entry_q <= l1_entries[{core_i, search_i?index_t'(0) : next_q}];
      l2_entry_q <= l2_entries[{core_i, search_i?index_t'(0) : next_q}];
      next_q <= search_i ? index_t'(1) : next_q + 1'b1;
    end
    if (give_i || clear_i) begin : give
      automatic index_t index = clear_i ? sweep_i : found_index_q[l2_i];
      if (clear_i || !l2_i) l1_entries[{core_i, index}] `GETS clear_i ? '0 : free_i;
      if (clear_i || l2_i) l2_entries[{core_i, index}] `GETS clear_i ? '0 : free_i;
    end
    if (rst_i) searching_o <= 1'b0;
  end

  `ASSERT_IF(one_search_at_a_time, search_i || give_i, !searching_o)
  `ASSERT_IF(register_is_held_onwards, give_i, free_i >= found_o)
endmodule

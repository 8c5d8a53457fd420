// For each core, when each miss register of one of its caches comes free. A search finds the one
// that was freed last before `cycle_i` or, if none is free by then, the first that will be. A give
// then says until when that one is taken.
`include "assertions.svh"
`include "simulation.svh"

module mshrs
  import engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Capacity = 16,
    parameter bit AtOnce = 0,  // or else a search reads one in each clock
    localparam int unsigned CoreBits = $clog2(Cores),
    localparam int unsigned IndexBits = $clog2(Capacity)
) (
    input logic clk_i,
    input logic rst_i,
    input logic [IndexBits-1:0] size_i,  // 0 stands for the capacity

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [IndexBits-1:0] sweep_i,

    input  logic   search_i,
    output logic   searching_o,
    input  cycle_t cycle_i,      // from the clock after `search_i`, while it searches
    output cycle_t found_o,

    input logic   give_i,
    input cycle_t free_i
);
  typedef logic [IndexBits-1:0] index_t;

  (* ram_style = "block" *) cycle_t entries[Cores*Capacity];
  cycle_t entry_q;
  index_t next_q, found_index_q;
  logic found_free_q;

  function automatic logic is_better(cycle_t entry, cycle_t found, logic found_free);
    return entry <= cycle_i ? !found_free || entry > found : entry < found;
  endfunction

  task automatic search_all();
    automatic cycle_t found = '1;
    for (int unsigned i = 0; i <= 32'(index_t'(size_i - 1'b1)); i++) begin
      automatic cycle_t entry = entries[{core_i, index_t'(i)}];
      if (is_better(entry, found, found <= cycle_i)) begin
        found = entry;
        found_index_q `GETS index_t'(i);
      end
    end
    found_o <= found;
    searching_o <= 1'b0;
  endtask

  always_ff @(`CLOCK) begin
    if (AtOnce && searching_o) begin
      search_all();
    end else if (searching_o) begin
      if (is_better(entry_q, found_o, found_free_q)) begin
        found_o <= entry_q;
        found_index_q `GETS next_q - 1'b1;
        found_free_q <= entry_q <= cycle_i;
      end
      searching_o <= next_q != size_i;
    end else if (search_i) begin
      found_o <= '1;
      found_free_q <= 1'b0;
      searching_o <= 1'b1;
    end
    if (!AtOnce && (search_i || searching_o)) begin
      entry_q <= entries[{core_i, search_i?index_t'(0) : next_q}];
      next_q  <= search_i ? index_t'(1) : next_q + 1'b1;
    end
    if (give_i || clear_i)
      entries[{core_i, clear_i?sweep_i : found_index_q}] `GETS clear_i ? '0 : free_i;
    if (rst_i) searching_o <= 1'b0;
  end

  `ASSERT_IF(one_search_at_a_time, search_i || give_i, !searching_o)
  `ASSERT_IF(register_is_held_onwards, give_i, free_i >= found_o)
endmodule

// Lines at the same place in their pages go through the same banks and into the same set of the
// L1D, so they arrive one after the other. That is what slows a stride of 4 KiB.
`include "simulation.svh"

module conflicts
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [CONFLICT_BITS-1:0] sweep_i,

    // A read comes a clock before the line is queued. It alone would arrive at `arrival_i`.
    input logic read_i,
    input logic queue_i,
    input logic [CONFLICT_BITS-1:0] place_i,
    input logic from_l2_i,
    input logic write_i,  // such a line counts twice, since it leaves the same way
    input cycle_t arrival_i,
    output cycle_t arrival_o
);
  typedef struct packed {cycle_t from, till;} conflict_run_t;

  (* ram_style = "block" *) conflict_run_t runs[Cores<<CONFLICT_BITS];
  conflict_run_t run_q;

  function automatic conflict_run_t lengthened();
    logic [15:0] cycles;
    cycles = from_l2_i ? settings_i[REGISTER_L2_CONFLICT][15:0] :
        settings_i[REGISTER_L3_CONFLICT][15:0];
    return {
      arrival_i >= run_q.till ? arrival_i : run_q.from, arrival_o + (cycle_t'(cycles) << write_i)
    };
  endfunction

  // Misses come in program order, so one that arrives before the latest run began has met none.
  always_comb begin
    arrival_o = 'x;
    if (queue_i) arrival_o = arrival_i < run_q.from ? arrival_i : later(arrival_i, run_q.till);
  end

  always_ff @(`CLOCK) begin
    if (read_i) run_q <= runs[{core_i, place_i}];
    if (clear_i || (queue_i && arrival_i >= run_q.from))
      runs[{core_i, clear_i?sweep_i : place_i}] `GETS clear_i ? '0 : lengthened();
  end
endmodule

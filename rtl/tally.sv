// One group of eight tallies for each core. One can be added to, or read and cleared, in a clock.
`include "simulation.svh"

module tally
  import engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned First = 0,  // the index of the group's first tally
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic [CoreBits-1:0] core_i,

    input logic add_i,
    input logic [2:0] add_index_i,
    input cycle_t amount_i,

    // The count is there one clock later; it is 0 for a tally of another group.
    input  logic       drain_i,
    input  logic [4:0] drain_index_i,
    output cycle_t     drained_o
);
  cycle_t counts[Cores*8];

  always_ff @(`CLOCK) begin
    if (add_i || drain_i) begin : update
      automatic logic [CoreBits+2:0] address = {core_i, drain_i ? drain_index_i[2:0] : add_index_i};
      automatic cycle_t count = counts[address];
      automatic logic ours = drain_index_i[4:3] == 2'(First / 8);
      if (drain_i) drained_o <= ours ? count : '0;
      if (!drain_i || ours) counts[address] `GETS drain_i ? '0 : count + amount_i;
    end
  end
endmodule

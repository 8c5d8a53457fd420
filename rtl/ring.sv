// For each core, a ring that says when each entry of a buffer comes free: the ROB, or the load
// or store queue. Every take is followed by one give, before the turn ends.
`include "simulation.svh"

module ring
  import engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Capacity = 64,
    parameter int unsigned Width = 48,
    localparam int unsigned CoreBits = $clog2(Cores),
    localparam int unsigned IndexBits = $clog2(Capacity)
) (
    input logic clk_i,
    input logic [IndexBits-1:0] size_i,  // 0 stands for the capacity

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [IndexBits-1:0] sweep_i,
    input logic load_i,
    input logic save_i,

    // A take reads the next entry, which must have been given in an earlier clock. Otherwise, and
    // after a load, the oldest entry has to be read again.
    output logic [Width-1:0] oldest_o,
    input  logic             refresh_i,
    input  logic             take_i,
    input  logic             give_i,
    input  logic [Width-1:0] free_i
);
  typedef logic [IndexBits-1:0] index_t;

  (* ram_style = "block" *) logic [Width-1:0] entries[Cores*Capacity];
  index_t take_q, give_q;
  index_t saved[Cores];

  function automatic index_t after(index_t index);
    return index + 1'b1 == size_i ? '0 : index + 1'b1;
  endfunction

  always_ff @(`CLOCK) begin
    if (take_i || refresh_i) oldest_o <= entries[{core_i, refresh_i?take_q : after(take_q)}];
    if (give_i || clear_i) entries[{core_i, clear_i?sweep_i : give_q}] `GETS clear_i ? '0 : free_i;
    if (save_i) saved[core_i] `GETS clear_i ? '0 : take_q;
    if (load_i) begin
      take_q `GETS saved[core_i];
      give_q `GETS saved[core_i];
    end else begin
      if (take_i) take_q `GETS after(take_q);
      if (give_i) give_q `GETS after(give_q);
    end
  end
endmodule

// For each core, a ring that says when each entry of a buffer comes free: the ROB, the load or
// store queue, or the miss registers. Every take is followed by one give, before the turn ends.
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
    input logic [31:0] size_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input sweep_t sweep_i,
    input logic load_i,
    input logic save_i,

    output logic [Width-1:0] oldest_o,
    input  logic             take_i,
    input  logic             give_i,
    input  logic [Width-1:0] free_i
);
  typedef logic [IndexBits-1:0] index_t;

  index_t take_q, give_q, take_d;
  index_t saved[Cores];

  function automatic index_t after(index_t index);
    return index == index_t'(size_i - 1) ? '0 : index + 1'b1;
  endfunction

  assign take_d = take_i ? after(take_q) : load_i ? saved[core_i] : take_q;

  ram #(
      .Width(Width),
      .Depth(Cores * Capacity)
  ) u_ram (
      .clk_i,
      .write_i(give_i || clear_i),
      .write_address_i({core_i, clear_i ? index_t'(sweep_i) : give_q}),
      .write_data_i(clear_i ? '0 : free_i),
      .read_i(take_i || give_i || load_i),
      .read_address_i({core_i, take_d}),
      .read_data_o(oldest_o)
  );

  always_ff @(posedge clk_i) begin
    if (save_i) saved[core_i] <= clear_i ? '0 : take_q;
    give_q <= give_i ? after(give_q) : load_i ? take_d : give_q;
    take_q <= take_d;
  end
endmodule

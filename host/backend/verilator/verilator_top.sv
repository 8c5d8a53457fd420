// The engine as the verilator backend runs it. A call into a verilated model costs up to half as
// much as a clock, so this makes its own clock and feeds itself from the host's memory.
//
// A change of `start_i` gives one clock, and then more until the host is needed: the engine has
// output, or the input is used up and, with `wait_i`, the engine is idle.
`include "simulation.svh"

module verilator_top
  import engine_pkg::*;
(
    input logic rst_i,
    input logic start_i,
    input logic wait_i,

    // The input: from the address `next_o + offset_i`, until `next_o` reaches `end_i`.
    input  longint unsigned offset_i,
    input  longint unsigned end_i,
    output longint unsigned next_o,

    // The output, if the last clock took any.
    input  logic  event_ready_i,
    output logic  event_valid_o,
    output word_t event_o,
    output logic  idle_o
);
  import "DPI-C" pure function longint unsigned host_word(longint unsigned address);

  logic clk_i, again_q, in_valid, in_ready, out_valid;
  word_t in_data, out_data;

  assign clk_i = start_i ^ again_q;
  assign in_valid = next_o != end_i;

  always_comb begin
    in_data = '0;
    if (in_valid && !rst_i) in_data = host_word(next_o + offset_i);
  end

  // Looking at the reset costs time in every clock, and an engine that starts as all zeros needs
  // none. The tests start it at random.
  logic engine_reset;
`ifdef ASSERTIONS
  assign engine_reset = rst_i;
`else
  assign engine_reset = 1'b0;
`endif

  // Capacities cost the simulated engine next to nothing until a machine uses them.
  engine #(
      .Cores(64),
      .QueueWords(1024),
      .RobSize(2048),
      .MemoryQueue(512),
      .Mshrs(128),
      .DramChannels(16),
      .DramBanks(1024),
      .Ports(16),
      .Ways(64),
      .RowWays(8),
      .Rows(2097152),
      .EpochBits(8),
      .PickWidth(16),
      .BypassIssue(1'b1),
      .SearchAtOnce(1'b1),
      .RegisterLookup(1'b0)
  ) u_engine (
      .clk_i,
      .rst_i(engine_reset),
      .in_valid_i (in_valid),
      .in_ready_o (in_ready),
      .in_data_i  (in_data),
      .out_valid_o(out_valid),
      .out_ready_i(event_ready_i),
      .out_data_o (out_data),
      .idle_o
  );

  always_ff @(`CLOCK) begin
    event_valid_o <= 1'b0;
    if (!rst_i) begin
      if (out_valid) begin
        event_valid_o <= event_ready_i;
        event_o <= out_data;
      end else if (in_valid || (wait_i && !idle_o)) begin
        again_q <= !again_q;
      end
      if (in_valid && in_ready) next_o <= next_o + 8;
    end
  end
endmodule

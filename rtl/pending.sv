// Each core's table of lines that are on their way to its L2, and which of those and of the lines
// on their way to its L1D a prefetch asked for. It counts prefetches, and the late ones.
`include "assertions.svh"
`include "simulation.svh"

module pending
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned PendingBits = PREFETCH_PENDING_BITS,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [PendingBits-1:0] sweep_i,

    // It does one of three things in a clock, for this word's line and at one of the two levels.
    input logic step_i,
    input word_t word_i,
    input logic l2_i,
    // Notes that it will arrive. The L1D's own table is in core_operands.
    input logic note_i,
    input logic prefetched_i,
    input cycle_t arrival_i,
    input cause_t source_i,
    // An access finds it on its way. The first to do so counts it, if it has to wait.
    input logic claim_i,
    input logic late_i,
    // Otherwise it only reads the L2's entry.
    output pending_line_t entry_o,

    input  logic       drain_i,
    input  logic [4:0] drain_index_i,
    output cycle_t     drained_o
);
  (* ram_style = "block" *) pending_line_t entries[Cores<<PendingBits];
  logic prefetched[2*Cores<<PendingBits];
  logic [2:0] tally_q;
  logic counts_q;

  always_ff @(`CLOCK) begin
    counts_q <= 1'b0;
    if (step_i || clear_i) begin : step
      automatic word_line_t line = word_line(word_i);
      automatic logic [PendingBits-1:0] index = clear_i ? sweep_i :
          PendingBits'(pending_index(line, settings_i[REGISTER_PENDING_MASK]));
      automatic pending_line_t entry = {arrival_i, pending_tag(line), source_i};
      if (!clear_i && !rst_i)
        counts_q <= note_i ? prefetched_i : claim_i && late_i && prefetched[{core_i, l2_i, index}];
      tally_q <= {1'b0, l2_i, claim_i};
      entry_o <= entries[{core_i, index}];
      if (clear_i || (note_i && l2_i)) entries[{core_i, index}] `GETS clear_i ? '0 : entry;
      // An entry is claimed only after it has been noted, so this needs no clearing.
      if (note_i || claim_i) prefetched[{core_i, l2_i, index}] `GETS note_i && prefetched_i;
    end
  end

  tally #(
      .Cores(Cores),
      .First(TALLY_L1_PREFETCHES)
  ) u_tally (
      .clk_i,
      .core_i,
      .add_i(counts_q),
      .add_index_i(tally_q),
      .amount_i(cycle_t'(1)),
      .drain_i,
      .drain_index_i,
      .drained_o
  );

  `ASSERT_IF(one_thing_in_a_clock, step_i, !(note_i && claim_i))
endmodule

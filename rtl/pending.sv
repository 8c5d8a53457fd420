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

    // One of three things can be done in a clock, for this line and at one of the two levels.
    input logic step_i,
    input word_line_t line_i,
    input logic l2_i,
    // Notes that it will arrive. The L1D's own table is in core_operands.
    input logic note_i,
    input logic prefetched_i,
    input stamp_t arrival_i,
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
  (* ram_style = "block" *) logic l1_prefetched[Cores<<PendingBits];
  (* ram_style = "block" *) logic l2_prefetched[Cores<<PendingBits];
  logic l1_was_q, l2_was_q, l2_q, late_q, counts_q;

  always_ff @(`CLOCK) begin
    counts_q <= 1'b0;
    if (step_i || clear_i) begin : step
      automatic logic [PendingBits-1:0] index = clear_i ? sweep_i :
          PendingBits'(pending_index(line_i, settings_i[REGISTER_PENDING_MASK]));
      automatic logic prefetched = note_i && prefetched_i && !clear_i;
      automatic pending_line_t entry = {arrival_i.cycle, pending_tag(line_i), arrival_i.cause};
      entry_o  <= entries[{core_i, index}];
      l1_was_q <= l1_prefetched[{core_i, index}];
      l2_was_q <= l2_prefetched[{core_i, index}];
      if (clear_i || (note_i && l2_i)) entries[{core_i, index}] `GETS clear_i ? '0 : entry;
      if (clear_i || ((note_i || claim_i) && !l2_i))
        l1_prefetched[{core_i, index}] `GETS prefetched;
      if (clear_i || ((note_i || claim_i) && l2_i))
        l2_prefetched[{core_i, index}] `GETS prefetched;
      counts_q <= !clear_i && !rst_i && (prefetched || (claim_i && late_i));
      late_q <= claim_i;
      l2_q <= l2_i;
    end
  end

  tally #(
      .Cores(Cores),
      .First(TALLY_L1_PREFETCHES)
  ) u_tally (
      .clk_i,
      .core_i,
      .add_i(counts_q),
      .add_index_i({1'b0, l2_q, late_q}),
      .amount_i(cycle_t'(!late_q || (l2_q ? l2_was_q : l1_was_q))),
      .drain_i,
      .drain_index_i,
      .drained_o
  );

  `ASSERT_IF(one_thing_in_a_clock, step_i, !(note_i && claim_i))
endmodule

// The lines that last went from one core to another. The caches change at once, so this is what
// makes cores that want the same line have it one after the other.
`include "simulation.svh"

module transfers
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [RECENT_BITS-1:0] sweep_i,

    // The core alone would have the line at `arrival_i`, and so has it at `arrival_o`.
    input logic queue_i,
    input word_line_t line_i,
    input logic write_i,
    input cycle_t arrival_i,
    output cycle_t arrival_o
);
  typedef struct packed {
    cycle_t arrival;
    logic [PENDING_TAG_BITS-1:0] tag;
    logic [CoreBits-1:0] core;
  } line_transfer_t;

  line_transfer_t entries[1<<RECENT_BITS];

  function automatic logic [RECENT_BITS-1:0] slot();
    return recent_index(address_t'(line_i));
  endfunction

  // A load waits until the line has reached the core before it. A store to a line that its own
  // core fetched last asks nobody: such a line migrates with the right to write.
  function automatic cycle_t queued(line_transfer_t last);
    cycle_t latency;
    latency = cycle_t'(settings_i[REGISTER_LATENCY+CAUSE_COHERENCE][15:0]);
    if (last.arrival == 0 || last.tag != pending_tag(line_i)) return arrival_i;
    if (!write_i) return later(arrival_i, last.arrival + latency);
    return last.core == core_i ? later(arrival_i - latency, last.arrival) : arrival_i;
  endfunction

  always_comb begin
    arrival_o = 'x;
    if (queue_i) arrival_o = queued(entries[slot()]);
  end

  always_ff @(`CLOCK) begin
    if (queue_i || clear_i)
      entries[clear_i?sweep_i : slot()] <= clear_i ? '0 : {arrival_o, pending_tag(line_i), core_i};
  end
endmodule

// The two channels of finite bandwidth: the interconnect, and memory. Requests come out of time
// order, so each keeps the time that has been given out in each window of cycles, not one "next
// free" cycle. A request takes its cost from the first windows that have time left.
module channel
  import protocol_pkg::*, engine_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic reset_i,

    output logic idle_o,
    input logic start_i,
    input logic dram_i,
    input cycle_t cycle_i,
    input logic [31:0] cost_i,  // not 0
    output cycle_t cycle_o  // when the transfer starts; valid once idle again
);
  localparam int unsigned TimeBits = WINDOW_SHIFT + COST_FRACTION_BITS;

  typedef logic [CYCLE_BITS-WINDOW_SHIFT-1:0] window_t;
  typedef logic [TimeBits:0] time_t;

  typedef struct packed {
    logic [TABLE_TAG_BITS-1:0] tag;
    time_t used;
  } entry_t;

  typedef enum logic [1:0] {
    Idle,
    Seek,
    Take,
    Sweep
  } phase_e;

  phase_e phase_q;
  logic dram_q, started_q;
  window_t first_q, window_q;
  logic [31:0] cost_q;
  window_t full_from[2], full_until[2];  // windows that are known to be full

  entry_t entry, written;
  window_t sought;
  time_t used, taken;

  always_comb begin
    sought  = window_q;
    written = '0;
    used    = '0;
    taken   = '0;
    if (phase_q == Seek) begin
      // A saturated channel's backlog grows with the cores; leap over it.
      if (window_q >= full_from[dram_q] && window_q < full_until[dram_q])
        sought = full_until[dram_q];
    end else if (phase_q == Take) begin
      written.tag = window_q[WINDOW_BITS+:TABLE_TAG_BITS];
      if (entry.tag == written.tag) used = entry.used;
      taken = (time_t'(1) << TimeBits) - used;
      if (cost_q < 32'(taken)) taken = time_t'(cost_q);
      written.used = used + taken;
    end
  end

  ram #(
      .Width($bits(entry_t)),
      .Depth(2 << WINDOW_BITS),
      .WriteFirst(0)
  ) u_windows (
      .clk_i,
      .write_i(phase_q >= Take),
      .write_address_i({dram_q, window_q[WINDOW_BITS-1:0]}),
      .write_data_i(written),
      .read_i(phase_q == Seek),
      .read_address_i({dram_q, sought[WINDOW_BITS-1:0]}),
      .read_data_o(entry)
  );

  assign idle_o = phase_q == Idle;

  always_ff @(posedge clk_i) begin
    automatic logic note_full = 1'b0;
    automatic window_t from = '0, till = '0;
    unique case (phase_q)
      Idle: begin
        if (start_i) begin
          phase_q <= Seek;
          dram_q <= dram_i;
          started_q <= 1'b0;
          cycle_o <= cycle_i;
          first_q <= window_t'(cycle_i >> WINDOW_SHIFT);
          window_q <= window_t'(cycle_i >> WINDOW_SHIFT);
          cost_q <= cost_i;
        end else if (reset_i) begin
          phase_q  <= Sweep;
          dram_q   <= 1'b0;
          window_q <= '0;
        end
      end
      Seek: begin
        phase_q  <= Take;
        window_q <= sought;
      end
      Take: begin
        automatic logic paid = cost_q == 32'(taken);
        if (!used[TimeBits] && !started_q) begin
          started_q <= 1'b1;
          cycle_o   <= later(cycle_o, {window_q, used[COST_FRACTION_BITS+:WINDOW_SHIFT]});
        end
        note_full = paid && window_q != first_q;
        from = first_q < full_from[dram_q] || first_q > full_until[dram_q] ? first_q :
            full_from[dram_q];
        till = window_q;
        phase_q  <= paid ? Idle : Seek;
        cost_q   <= cost_q - 32'(taken);
        window_q <= window_q + 1'b1;
      end
      default: begin
        note_full = 1'b1;
        if (window_q[WINDOW_BITS-1:0] == '1) begin
          phase_q <= dram_q ? Idle : Sweep;
          dram_q  <= 1'b1;
        end
        window_q <= window_q + 1'b1;
      end
    endcase
    if (note_full) begin
      full_from[dram_q]  <= from;
      full_until[dram_q] <= till;
    end
    if (rst_i) phase_q <= Idle;
  end
endmodule

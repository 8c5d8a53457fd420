// The two channels of finite bandwidth: the interconnect, and memory. Requests come out of time
// order, so each keeps the time that has been given out in each bucket of cycles, not one "next
// free" cycle. A request takes its cost from the first buckets that have time left.
`include "assertions.svh"
`include "simulation.svh"

module channel
  import protocol_pkg::*, engine_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic reset_i,

    output logic idle_o,
    input logic start_i,  // ignored unless idle
    input logic dram_i,
    input cycle_t cycle_i,
    input logic [31:0] cost_i,  // not 0
    output cycle_t cycle_o  // when the transfer starts; valid once idle again
);
  localparam int unsigned TimeBits = BUCKET_SHIFT + COST_FRACTION_BITS;

  typedef logic [CYCLE_BITS-BUCKET_SHIFT-1:0] bucket_t;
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

  (* ram_style = "block" *) entry_t buckets[2<<BUCKET_BITS];
  entry_t entry_q;
  phase_e phase_q;
  logic dram_q, started_q;
  bucket_t first_q, bucket_q;
  logic [31:0] cost_q;
  // Buckets that are known to be full.
  bucket_t link_from_q, link_until_q, dram_from_q, dram_until_q;

  assign idle_o = phase_q == Idle;

  // A saturated channel's backlog grows with the cores; leap over it.
  task automatic seek(bucket_t full_from, bucket_t full_until);
    automatic bucket_t sought = bucket_q;
    if (bucket_q >= full_from && bucket_q < full_until) sought = full_until;
    entry_q `GETS buckets[{dram_q, sought[BUCKET_BITS-1:0]}];
    bucket_q `GETS sought;
    phase_q  <= Take;
  endtask

  // Takes time from a bucket, and gives its new entry. A sweep passes here too, and empties it.
  task automatic take(bucket_t full_from, bucket_t full_until, output entry_t entry);
    automatic logic [TABLE_TAG_BITS-1:0] tag = bucket_q[BUCKET_BITS+:TABLE_TAG_BITS];
    automatic time_t used = entry_q.tag == tag ? entry_q.used : '0;
    automatic time_t left = (time_t'(1) << TimeBits) - used;
    automatic logic paid = cost_q <= 32'(left);
    automatic bucket_t from = first_q < full_from || first_q > full_until ? first_q : full_from;
    entry = {tag, paid ? used + time_t'(cost_q) : time_t'(1) << TimeBits};
    if (phase_q == Sweep) begin
      entry = '0;
      {link_from_q, link_until_q, dram_from_q, dram_until_q} <= '0;
      if (bucket_q[BUCKET_BITS-1:0] == '1) begin
        phase_q <= dram_q ? Idle : Sweep;
        dram_q `GETS 1'b1;
      end
    end else begin
      if (paid && bucket_q != first_q) begin
        if (dram_q) {dram_from_q, dram_until_q} <= {from, bucket_q};
        else {link_from_q, link_until_q} <= {from, bucket_q};
      end
      if (left != 0 && !started_q) begin
        started_q `GETS 1'b1;
        cycle_o   <= later(cycle_o, {bucket_q, used[COST_FRACTION_BITS+:BUCKET_SHIFT]});
      end
      phase_q <= paid ? Idle : Seek;
      cost_q `GETS cost_q - 32'(left);
    end
    bucket_q `GETS bucket_q + 1'b1;
  endtask

  always_ff @(`CLOCK) begin
    if (!idle_o) begin : step
      automatic bucket_t full_from = dram_q ? dram_from_q : link_from_q;
      automatic bucket_t full_until = dram_q ? dram_until_q : link_until_q;
      automatic logic [BUCKET_BITS:0] address = {dram_q, bucket_q[BUCKET_BITS-1:0]};
      automatic entry_t entry = 'x;
      if (phase_q == Seek) begin
        seek(full_from, full_until);
      end else begin
        take(full_from, full_until, entry);
        buckets[address] `GETS entry;
      end
    end else if (start_i) begin
      phase_q <= Seek;
      dram_q `GETS dram_i;
      started_q `GETS 1'b0;
      cycle_o <= cycle_i;
      first_q `GETS bucket_t'(cycle_i >> BUCKET_SHIFT);
      bucket_q `GETS bucket_t'(cycle_i >> BUCKET_SHIFT);
      cost_q `GETS cost_i;
    end else if (reset_i) begin
      phase_q  <= Sweep;
      dram_q `GETS 1'b0;
      bucket_q `GETS '0;
    end
    if (rst_i) phase_q <= Idle;
  end

  `ASSERT_IF(request_has_a_cost, start_i, cost_i != 0)
  `ASSERT_IF(reset_finds_it_idle, reset_i, idle_o)
endmodule

// The channels of finite bandwidth: the interconnect, and the buses and banks of DRAM. Requests
// come out of time order, so each keeps the time that has been given out in each bucket of cycles, not
// one "next free" cycle. A request takes its cost from the first buckets that have time left.
`include "assertions.svh"
`include "simulation.svh"

module channel
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Buses = 3,
    parameter int unsigned Banks = 16,  // come after the buses, and remember fewer buckets
    localparam int unsigned IndexBits = $clog2(Buses + Banks)
) (
    input logic clk_i,
    input logic rst_i,

    // A request or a clearing is ignored unless it is idle.
    output logic idle_o,
    input logic clear_i,
    input logic start_i,
    input logic [IndexBits-1:0] index_i,
    input cycle_t cycle_i,
    input logic [31:0] cost_i,  // not 0
    output cycle_t cycle_o  // when the transfer starts; valid once idle again
);
  localparam int unsigned TimeBits = BUCKET_SHIFT + COST_FRACTION_BITS;
  localparam int unsigned Entries = (Buses << BUCKET_BITS) + (Banks << BANK_BUCKET_BITS);

  typedef logic [$clog2(Entries)-1:0] place_t;
  typedef logic [CYCLE_BITS-BUCKET_SHIFT-1:0] bucket_t;
  typedef logic [TimeBits:0] time_t;

  typedef struct packed {
    logic [TABLE_TAG_BITS-1:0] tag;
    time_t used;
  } entry_t;

  // Buckets that are known to be full.
  typedef struct packed {bucket_t first, beyond;} stretch_t;

  typedef enum logic [1:0] {
    Idle,
    Seek,
    Take,
    Sweep
  } phase_e;

  (* ram_style = "block" *) entry_t buckets[Entries];
  stretch_t stretches[Buses+Banks];
  entry_t entry_q;
  phase_e phase_q;
  logic started_q, is_bank_q;
  logic [IndexBits-1:0] index_q;
  bucket_t first_q, bucket_q;
  logic [31:0] cost_q;

  assign idle_o = phase_q == Idle;

  function automatic place_t place_of(logic [BUCKET_BITS-1:0] bucket);
    if (!is_bank_q) return place_t'({index_q, bucket});
    return place_t'({index_q, bucket[BANK_BUCKET_BITS-1:0]}) +
        place_t'((Buses << BUCKET_BITS) - (Buses << BANK_BUCKET_BITS));
  endfunction

  // A saturated channel's backlog grows with the cores; leap over it.
  task automatic seek(stretch_t full);
    automatic bucket_t sought = bucket_q;
    if (bucket_q >= full.first && bucket_q < full.beyond) sought = full.beyond;
    entry_q `GETS buckets[place_of(sought[BUCKET_BITS-1:0])];
    bucket_q `GETS sought;
    phase_q <= Take;
  endtask

  // Takes time from a bucket, and gives its new entry. A sweep passes here too, and empties it.
  task automatic take(input stretch_t known, output stretch_t full, output entry_t entry);
    automatic logic [TABLE_TAG_BITS-1:0] tag = is_bank_q ?
        bucket_q[BANK_BUCKET_BITS+:TABLE_TAG_BITS] : bucket_q[BUCKET_BITS+:TABLE_TAG_BITS];
    automatic time_t used = entry_q.tag == tag ? entry_q.used : '0;
    automatic time_t left = (time_t'(1) << TimeBits) - used;
    automatic logic paid = cost_q <= 32'(left);
    full  = known;
    entry = {tag, paid ? used + time_t'(cost_q) : time_t'(1) << TimeBits};
    if (phase_q == Sweep) begin
      entry = '0;
      full  = '0;
      if (is_bank_q ? &bucket_q[BANK_BUCKET_BITS-1:0] : &bucket_q[BUCKET_BITS-1:0]) phase_q <= Idle;
    end else begin
      if (paid && bucket_q != first_q) begin
        if (first_q < full.first || first_q > full.beyond) full.first = first_q;
        full.beyond = bucket_q;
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
      automatic stretch_t full = stretches[index_q];
      automatic place_t place = place_of(bucket_q[BUCKET_BITS-1:0]);
      automatic entry_t entry = 'x;
      if (phase_q == Seek) begin
        seek(full);
      end else begin
        take(stretches[index_q], full, entry);
        buckets[place] `GETS entry;
        stretches[index_q] `GETS full;
      end
    end else if (start_i || clear_i) begin
      phase_q <= clear_i ? Sweep : Seek;
      index_q `GETS index_i;
      is_bank_q `GETS index_i >= IndexBits'(Buses);
      started_q `GETS 1'b0;
      cycle_o <= cycle_i;
      first_q `GETS bucket_t'(cycle_i >> BUCKET_SHIFT);
      bucket_q `GETS clear_i ? '0 : bucket_t'(cycle_i >> BUCKET_SHIFT);
      cost_q `GETS cost_i;
    end
    if (rst_i) phase_q <= Idle;
  end

  `ASSERT_IF(request_has_a_cost, start_i, cost_i != 0)
  `ASSERT_IF(channel_exists, start_i || clear_i, 32'(index_i) < Buses + Banks)
endmodule

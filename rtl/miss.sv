// The time of an access that its first-level cache could not serve alone. Write-backs share the
// wait of the miss that causes them, which is what keeps their backlog finite.
`include "assertions.svh"
`include "simulation.svh"

module miss
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Mshrs = 16,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic reset_i,
    input logic clear_i,
    input logic [$clog2(Mshrs)-1:0] sweep_i,

    // `data_i` and `outcome_i` stay until it is idle again.
    output logic idle_o,
    input logic start_i,
    input logic data_i,
    input outcome_t outcome_i,
    input cycle_t cycle_i,
    output cycle_t arrival_o,
    output logic arrives_o,  // set for one clock before it is idle, for a load's or store's line

    input  logic       drain_i,
    input  logic [4:0] drain_index_i,
    output cycle_t     drained_o
);
  typedef enum logic [2:0] {
    Idle,
    Mshr,
    Link,
    Dram,
    Latency,
    Arrive
  } phase_e;

  phase_e phase_q;
  cycle_t mshr_free, granted;
  logic searching, channel_idle, reserved_q;
  logic [7:0] uncounted_q;  // the tallies that have yet to be added to

  // The miss's cycle so far is the channel's answer, once it has asked for one.
  cycle_t cycle;
  assign cycle = reserved_q ? granted : arrival_o;

  logic [31:0] cost;
  logic [2:0] counted;
  logic [6:0] amount;

  always_comb begin
    cost = '0;
    counted = 'x;
    amount = 'x;
    if (!idle_o) begin
      if (phase_q == Link) cost = 32'(outcome_i.link_lines) * settings_i[REGISTER_LINK_COST];
      else if (phase_q == Dram)
        cost = (32'(outcome_i.dram_reads) + 32'(outcome_i.dram_writes)) *
            settings_i[REGISTER_DRAM_COST];
      counted = lowest_of_eight(uncounted_q);
      amount = counted == 3'(TALLY_INVALIDATIONS) ? outcome_i.invalidations :
          counted == 3'(TALLY_DRAM_WRITES) ? 7'(outcome_i.dram_writes) : 7'd1;
    end
  end

  channel u_channel (
      .clk_i,
      .rst_i,
      .reset_i,
      .idle_o (channel_idle),
      .start_i(cost != 0),
      .dram_i (phase_q == Dram),
      .cycle_i(cycle),
      .cost_i (cost),
      .cycle_o(granted)
  );

  assign idle_o = phase_q == Idle && channel_idle && uncounted_q == 0;
  assign arrives_o = phase_q == Arrive;

  mshrs #(
      .Cores(Cores),
      .Capacity(Mshrs)
  ) u_mshrs (
      .clk_i,
      .rst_i,
      .size_i(settings_i[REGISTER_MSHRS][$clog2(Mshrs)-1:0]),
      .core_i,
      .clear_i,
      .sweep_i,
      .search_i(start_i && idle_o && data_i),
      .searching_o(searching),
      .cycle_i(arrival_o),
      .found_o(mshr_free),
      .give_i(arrives_o),
      .free_i(arrival_o)
  );

  tally #(
      .Cores(Cores),
      .First(TALLY_MISSES)
  ) u_tally (
      .clk_i,
      .core_i,
      .add_i(uncounted_q != 0),
      .add_index_i(counted),
      .amount_i(cycle_t'(amount)),
      .drain_i,
      .drain_index_i,
      .drained_o
  );

  function automatic cycle_t latency();
    return cycle_t'(settings_i[{3'(REGISTER_LATENCY>>3), outcome_i.source}][15:0]);
  endfunction

  always_ff @(`CLOCK) begin
    if (!idle_o) begin
      uncounted_q <= uncounted_q & (uncounted_q - 1'b1);
      if (phase_q == Mshr) begin
        if (!searching) begin
          phase_q <= outcome_i.link_lines != 0 ? Link : Latency;
          if (data_i) arrival_o <= later(arrival_o, mshr_free);
        end
      end else if (phase_q inside {Idle, Arrive}) begin
        phase_q <= Idle;
      end else if (channel_idle && phase_q == Latency) begin
        phase_q   <= data_i ? Arrive : Idle;
        arrival_o <= cycle + latency();
      end else if (channel_idle) begin
        phase_q <= phase_q == Link ? Dram : Latency;
        if (cost != 0) reserved_q <= 1'b1;
      end
    end else if (start_i) begin
      phase_q <= Mshr;
      arrival_o <= cycle_i;
      reserved_q <= 1'b0;
      uncounted_q <= {
        outcome_i.dram_writes != 0,
        outcome_i.dram_reads,
        outcome_i.invalidations != 0,
        outcome_i.transfers,
        outcome_i.misses
      };
    end
    if (rst_i) begin
      phase_q <= Idle;
      uncounted_q <= '0;
    end
  end

  `ASSERT_IF(miss_starts_only_when_idle, start_i, idle_o)
  `ASSERT_IF(miss_has_a_source, start_i, outcome_i.source - 1'b1 < cause_t'(CAUSE_DRAM))
endmodule

// The time of an access that its first-level cache could not serve alone. Misses take the miss
// registers in turn. Write-backs share the wait of the miss that causes them, which is what keeps
// their backlog finite.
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
    input sweep_t sweep_i,
    input logic load_i,
    input logic save_i,

    // `data_i` and `outcome_i` stay until it is idle again.
    output logic idle_o,
    input logic start_i,
    input logic data_i,
    input outcome_t outcome_i,
    input cycle_t cycle_i,
    output cycle_t arrival_o,
    output logic arrives_o,  // set for one clock before it is idle, for a load's or store's line

    input  logic       drain_i,
    input  logic [2:0] drain_index_i,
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
  logic channel_idle, reserved_q;
  logic [7:0] uncounted_q;  // the tallies that have yet to be added to

  // The miss's cycle so far is the channel's answer, once it has asked for one.
  function automatic cycle_t cycle();
    return reserved_q ? granted : arrival_o;
  endfunction

  logic [31:0] cost;

  always_comb begin
    cost = '0;
    if (phase_q == Link) cost = 32'(outcome_i.link_lines) * settings_i[REGISTER_LINK_COST];
    else if (phase_q == Dram)
      cost = (32'(outcome_i.dram_reads) + 32'(outcome_i.dram_writes)) *
          settings_i[REGISTER_DRAM_COST];
  end

  channel u_channel (
      .clk_i,
      .rst_i,
      .reset_i,
      .idle_o (channel_idle),
      .start_i(cost != 0),
      .dram_i (phase_q == Dram),
      .cycle_i(cycle()),
      .cost_i (cost),
      .cycle_o(granted)
  );

  assign idle_o = phase_q == Idle && channel_idle && uncounted_q == 0;
  assign arrives_o = phase_q == Arrive;

  ring #(
      .Cores(Cores),
      .Capacity(Mshrs),
      .Width(CYCLE_BITS)
  ) u_mshrs (
      .clk_i,
      .size_i  (settings_i[REGISTER_MSHRS]),
      .core_i,
      .clear_i,
      .sweep_i,
      .load_i,
      .save_i,
      .oldest_o(mshr_free),
      .take_i  (arrives_o),
      .give_i  (arrives_o),
      .free_i  (arrival_o)
  );

  function automatic cycle_t amount(logic [2:0] index);
    if (index == 3'(TALLY_INVALIDATIONS)) return cycle_t'(outcome_i.invalidations);
    return index == 3'(TALLY_DRAM_WRITES) ? cycle_t'(outcome_i.dram_writes) : cycle_t'(1);
  endfunction

  tally #(
      .Cores(Cores)
  ) u_tally (
      .clk_i,
      .core_i,
      .add_i(uncounted_q != 0),
      .add_index_i(lowest_of_eight(uncounted_q)),
      .amount_i(amount(lowest_of_eight(uncounted_q))),
      .drain_i,
      .drain_index_i,
      .drained_o
  );

  always_ff @(posedge clk_i) begin
    uncounted_q <= uncounted_q & (uncounted_q - 1'b1);
    unique case (phase_q)
      Idle: begin
        if (start_i) begin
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
      end
      Mshr: begin
        phase_q <= outcome_i.link_lines != 0 ? Link : Latency;
        if (data_i) arrival_o <= later(arrival_o, mshr_free);
      end
      Link, Dram: begin
        if (channel_idle) begin
          phase_q <= phase_q == Link ? Dram : Latency;
          if (cost != 0) reserved_q <= 1'b1;
        end
      end
      Latency: begin
        if (channel_idle) begin
          automatic latency_t latency = latency_t'(settings_i[{3'(REGISTER_LATENCY>>3), outcome_i.source}]);
          phase_q   <= data_i ? Arrive : Idle;
          arrival_o <= cycle() + cycle_t'(latency);
        end
      end
      default: phase_q <= Idle;
    endcase
    if (rst_i) begin
      phase_q <= Idle;
      uncounted_q <= '0;
    end
  end
endmodule

// The core's third stage: books a port for a micro-op, and times its miss if it has one.
`include "assertions.svh"
`include "simulation.svh"

module core_issue
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Mshrs = 16,
    parameter int unsigned DramChannels = 2,
    parameter int unsigned DramBanks = 16,
    parameter int unsigned Ports = 8,
    parameter int unsigned PendingBits = PREFETCH_PENDING_BITS,
    parameter bit SearchAtOnce = 0,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic reset_i,
    output logic idle_o,
    input logic clear_i,
    input logic [PendingBits-1:0] sweep_i,

    input logic enter_i,
    input word_t word_i,
    input uop_t uop_i,
    input logic missed_i,
    input outcome_t outcome_i,
    input logic redirects_i,
    input cycle_t ready_i,
    input operation_t operation_i,
    input cause_t cause_i,
    input access_t access_i,
    /* verilator lint_off UNUSEDSIGNAL */
    input pending_line_t line_i,  // if that is pending
    /* verilator lint_on UNUSEDSIGNAL */

    output logic valid_o,
    output logic leave_o,
    output word_t word_o,
    output uop_t uop_o,
    output logic redirects_o,
    output cycle_t issue_o,
    output cycle_t complete_o,  // unless it misses
    output cause_t cause_o,
    output logic missed_o,
    output stamp_t arrival_o,
    output stamp_t awaited_o,  // what stands for that if it has not missed, or 0
    output logic [7:0] vector_cycles_o,
    output logic dropped_o,

    output logic line_arrives_o,

    input  logic       drain_i,
    input  logic [4:0] drain_index_i,
    output cycle_t     drained_o
);
  logic issued, miss_waits_q, prefetched_q, claim_q, late_q;
  cause_t source;
  outcome_t outcome_q;
  latency_t latency_q;
  cycle_t arrival;

  ports #(
      .Cores(Cores),
      .Ports(Ports)
  ) u_ports (
      .clk_i,
      .rst_i,
      .settings_i,
      .core_i,
      .clear_i,
      .sweep_i(sweep_i[PORT_ROW_BITS-1:0]),
      .start_i(enter_i),
      .ready_i,
      .ports_i(operation_i.ports),
      .occupancy_i(operation_i.occupancy),
      .done_o(issued),
      .issue_o
  );

  miss #(
      .Cores(Cores),
      .Mshrs(Mshrs),
      .DramChannels(DramChannels),
      .DramBanks(DramBanks),
      .PendingBits(PendingBits),
      .SearchAtOnce(SearchAtOnce)
  ) u_miss (
      .clk_i,
      .rst_i,
      .settings_i,
      .core_i,
      .reset_i,
      .clear_i,
      .sweep_i,
      .idle_o,
      .start_i(miss_waits_q && issued),
      .uop_i(uop_o),
      .word_i(word_o),
      .prefetched_i(prefetched_q),
      .outcome_i(outcome_q),
      .cycle_i(issue_o),
      .arrival_o(arrival),
      .source_o(source),
      .arrives_o(line_arrives_o),
      .dropped_o,
      .claim_i(claim_q),
      .late_i(late_q),
      .drain_i,
      .drain_index_i,
      .drained_o
  );

  assign leave_o = valid_o && issued && (!missed_o || (!miss_waits_q && idle_o));
  assign complete_o = issue_o + cycle_t'(latency_q);
  assign arrival_o = '{cycle: arrival, cause: source};

  // Prefetches and walks are no misses of any cache. The first half of a prefetch has not been
  // looked up, and measures its wait against the latency of DRAM.
  task automatic take_outcome();
    automatic outcome_t outcome = outcome_i;
    automatic logic prefetch = uop_i.kind == KindPrefetch;
    if (prefetch && uop_i.first_half) begin
      outcome = '0;
      outcome.source = cause_t'(CAUSE_DRAM);
    end
    prefetched_q <= prefetch && outcome.misses[2'(uop_i.level)];
    if (prefetch || uop_i.kind == KindWalk) outcome.misses = '0;
    outcome_q <= outcome;
  endtask

  function automatic stamp_t awaited();
    cycle_t hit_cycles;
    hit_cycles = cycle_t'(settings_i[REGISTER_LATENCY+CAUSE_NONE][15:0]);
    return {line_i.cycle + hit_cycles, line_i.cause};
  endfunction

  always_ff @(`CLOCK) begin
    claim_q <= 1'b0;
    if (enter_i) begin
      word_o <= word_i;
      uop_o <= uop_i;
      missed_o <= missed_i;
      if (missed_i) take_outcome();
      if (settings_i[REGISTER_EXTENDED][0]) begin
        vector_cycles_o <= access_i.vector_cycles;
        {claim_q, late_q} <= {access_i.pending, access_i.late};
        awaited_o <= access_i.stands_for_miss ? awaited() : '0;
      end
      redirects_o <= redirects_i;
      latency_q <= operation_i.latency;
      cause_o <= cause_i;
      miss_waits_q <= missed_i;
      valid_o <= 1'b1;
    end else if (issued) begin
      if (leave_o) valid_o <= 1'b0;
      miss_waits_q <= 1'b0;
      if (clear_i) {awaited_o, vector_cycles_o} <= '0;
    end
    if (rst_i) begin
      claim_q <= 1'b0;
      miss_waits_q <= 1'b0;
      valid_o <= 1'b0;
    end
  end

  `ASSERT_IF(issue_stage_has_room, enter_i, !valid_o || leave_o)
  `ASSERT_HANDSHAKE(word_stays_until_issued, valid_o, leave_o, {word_o, uop_o})
  `ASSERT_IF(line_arrives_after_its_issue, leave_o && missed_o, arrival >= issue_o)
endmodule

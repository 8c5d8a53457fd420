// The core's last stage: commits a micro-op, and blames the cycles in which nothing commits on
// their cause. One that stops the front end stays for a second clock, to redirect it. A fused
// operation or a bubble only holds commit up, and a walk only gives its result.
`include "assertions.svh"
`include "simulation.svh"

module core_commit
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic load_i,
    input logic save_i,
    input logic restart_i,
    input cycle_t restart_cycle_i,

    input logic enter_i,
    input uop_t uop_i,
    input logic redirects_i,
    input cycle_t complete_i,
    input cause_t cause_i,
    input logic missed_i,
    input stamp_t arrival_i,
    input stamp_t awaited_i,
    input logic [7:0] vector_cycles_i,

    output logic busy_o,
    output cycle_t complete_o,  // or the cycle of a redirection
    output register_t result_register_o,
    output logic result_flags_o,
    output logic redirect_o,

    // The buffer entries that it gives back.
    output logic commits_o,
    output kind_e kind_o,
    output cycle_t committed_o,
    output stamp_t store_done_o,

    output cycle_t commit_o,  // of the latest micro-op
    output stamp_t stores_done_o,

    input  logic       drain_i,
    input  logic [4:0] drain_index_i,
    output cycle_t     drained_o
);
  typedef struct packed {
    stamp_t stores_done;
    logic [7:0] slots;
    cycle_t commit;
  } context_t;

  context_t saved[Cores];
  logic [7:0] slots_q;
  logic valid_q, redirects_q;
  cause_t cause_q;
  stamp_t arrival_q;  // 0 unless it waits for a line

  logic advances, full;
  assign advances = complete_o > commit_o;
  assign full = slots_q == settings_i[REGISTER_COMMIT_WIDTH][7:0];
  assign committed_o = advances ? complete_o : commit_o + cycle_t'(full);
  assign store_done_o = arrival_q.cycle >= committed_o ? arrival_q :
      {committed_o, cause_t'(CAUSE_NONE)};
  assign busy_o = valid_q || redirect_o;

  tally #(
      .Cores(Cores),
      .First(TALLY_STALLS)
  ) u_stalls (
      .clk_i,
      .core_i,
      .add_i(cause_q != cause_t'(CAUSE_NONE) && advances && busy_o),
      .add_index_i(cause_q),
      .amount_i(complete_o - commit_o - cycle_t'(commits_o)),
      .drain_i,
      .drain_index_i,
      .drained_o
  );

  function automatic logic holds_commit();
    return valid_q && kind_o inside {KindFused, KindBubble};
  endfunction

  always_ff @(`CLOCK) begin : position
    if (save_i)
      saved[core_i] `GETS clear_i ? '0 : context_t'({stores_done_o, slots_q, commit_o});
    if (commits_o) begin
      if (kind_o == KindStore) stores_done_o <= later_stamp(stores_done_o, arrival_q);
      slots_q  <= advances || full ? 8'd1 : slots_q + 1'b1;
      commit_o <= committed_o;
    end else if (((redirect_o || holds_commit()) && advances) || restart_i) begin
      slots_q  <= '0;
      commit_o <= restart_i ? restart_cycle_i : complete_o;
    end else if (load_i) begin
      {stores_done_o, slots_q, commit_o} <= saved[core_i];
    end
  end

  always_ff @(`CLOCK) begin : micro_op
    redirect_o <= !rst_i && redirects_q;
    if (redirects_q) begin
      if (kind_o == KindFetch) begin
        complete_o <= arrival_q.cycle - cycle_t'(settings_i[REGISTER_FETCH_LATENCY][15:0]);
        cause_q <= cause_t'(CAUSE_IFETCH);
      end else if (kind_o inside {KindLoad, KindStore}) begin
        complete_o <= arrival_q.cycle;
        cause_q <= arrival_q.cause;
      end else if (kind_o == KindBranch) begin
        complete_o <= complete_o + cycle_t'(settings_i[REGISTER_MISPREDICT_PENALTY][15:0]);
        cause_q <= cause_t'(CAUSE_BRANCH);
      end
    end else if (enter_i) begin
      kind_o <= uop_i.kind;
      arrival_q <= missed_i ? arrival_i : awaited_i;
      // A load's miss holds up either its own completion or the front end.
      if (missed_i && uop_i.kind inside {KindLoad, KindWalk} && !redirects_i) begin
        complete_o <= arrival_i.cycle + cycle_t'(vector_cycles_i);
        cause_q <= uop_i.kind == KindLoad ? arrival_i.cause : cause_t'(CAUSE_NONE);
      end else begin
        complete_o <= complete_i;
        cause_q <= cause_i;
      end
    end
    if (enter_i && !rst_i) begin
      valid_q <= 1'b1;
      commits_o <= uop_i.kind < KindFetch;
      redirects_q <= redirects_i;
      result_register_o <= uop_i.destination;
      result_flags_o <= uop_i.writes_flags;
    end else begin
      valid_q <= 1'b0;
      commits_o <= 1'b0;
      redirects_q <= 1'b0;
      result_register_o <= '0;
      result_flags_o <= 1'b0;
    end
  end

  logic unused_uop;
  assign unused_uop = ^uop_i;

  `ASSERT_IF(redirection_has_the_stage_alone, enter_i, !redirects_q && !redirect_o)
  `ASSERT_IF(slots_fit_the_width, commits_o, 32'(slots_q) <= settings_i[REGISTER_COMMIT_WIDTH])
endmodule

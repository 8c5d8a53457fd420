// The pipeline that all cores take turns in. Each micro-op, in program order, gets the cycles at
// which it dispatches, issues, completes and commits, from those of the micro-ops before it. It
// takes one a clock, but waits for the caches, and without BypassIssue for the result of the
// micro-op just before.
//
// The one-IPC core is the same with three changes: only an instruction's first micro-op takes a
// dispatch cycle, every miss stops the front end, and the host gives operations no time or ports.
`include "assertions.svh"

module core
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned RobSize = 64,
    parameter int unsigned MemoryQueue = 64,
    parameter int unsigned Mshrs = 16,
    parameter int unsigned DramChannels = 2,
    parameter int unsigned DramBanks = 16,
    parameter int unsigned Ports = 8,
    parameter bit BypassIssue = 0,
    parameter bit SearchAtOnce = 0,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,
    input logic command_valid_i,
    input message_t command_i,

    // From and to the scheduler, which explains them.
    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    /* verilator lint_off UNUSEDSIGNAL */  // the tables need as many bits as their capacities
    input sweep_t sweep_i,
    /* verilator lint_on UNUSEDSIGNAL */
    input logic load_i,
    input logic save_i,
    input logic restart_i,
    input cycle_t restart_cycle_i,
    input cycle_t quantum_end_i,
    output logic idle_o,
    output logic stopped_o,
    output logic [2:0] report_o,
    output cycle_t dispatch_o,
    output cycle_t commit_o,
    input logic drain_i,
    input logic [4:0] drain_index_i,
    output cycle_t drained_o,

    input  logic  valid_i,
    input  logic  pause_i,
    input  word_t word_i,
    input  uop_t  uop_i,
    output logic  take_o,

    // The word that is taken goes to the caches.
    output logic access_o,
    output logic first_level_only_o,
    input logic lookup_ready_i,
    input outcome_t outcome_i
);
  localparam int unsigned RobBits = $clog2(RobSize);
  localparam int unsigned QueueBits = $clog2(MemoryQueue);
  localparam int unsigned PendingBits =
      QueueBits > RECENT_BITS ? MOST_PENDING_BITS : PREFETCH_PENDING_BITS;

  logic [1:0] mode;
  logic timed, enter, dispatches, refresh, drained;
  cause_t dispatch_cause;
  cycle_t rob_free, load_free, asked;
  stamp_t store_free, stores_done;

  logic operands_valid, operands_free, operands_pass_on, operands_counts;
  logic [2:0] operands_tally;
  logic operands_missed, operands_redirects;
  word_t operands_word;
  uop_t operands_uop;
  cycle_t operands_ready;
  operation_t operands_operation;
  cause_t operands_cause;
  access_t operands_access;
  pending_line_t operands_line;

  logic may_wait, station_busy, station_stall;
  cycle_t sourced, station_free;

  logic issue_valid, issue_leave, issue_missed, issue_redirects, miss_idle, line_arrives;
  word_t issue_word;
  uop_t issue_uop;
  cycle_t issue_cycle, issue_complete;
  cause_t issue_cause;
  stamp_t issue_arrival, issue_awaited;
  logic [7:0] issue_vector_cycles;
  logic dropped;

  logic commit_busy, commits, redirect, result_flags;
  register_t result_register;
  kind_e commit_kind;
  cycle_t complete, committed;
  stamp_t store_done;

  cycle_t drained_words, drained_misses, drained_stalls;
  assign drained_o = drained_words | drained_misses | drained_stalls;

  assign timed = mode == 2'(CONTROL_TIMED);
  assign drained = !operands_valid && !issue_valid && !commit_busy;
  assign idle_o = drained && miss_idle;
  assign first_level_only_o = mode == 2'(CONTROL_REHEARSE);

  always_comb begin
    enter = take_o;
    access_o = 1'b0;
    if (uop_i.kind >= KindPrefetch)
      if (uop_i.kind == KindControl || (uop_i.second_half && timed && dropped)) enter = 1'b0;
    if (uop_i.touches) access_o = enter && (!first_level_only_o || uop_i.kind == KindFetch);
  end

  core_dispatch #(
      .Cores(Cores)
  ) u_dispatch (
      .*,
      .valid_i(valid_i && !pause_i),
      .first_i(word_i[WORD_FIRST]),
      .control_i(word_i[WORD_A+:6]),
      .kind_i(uop_i.kind),
      .charges_i(uop_i.charges),
      .fetch_cost_i(word_i[WORD_FETCH_COST+:16]),
      .second_half_i(valid_i && uop_i.second_half),
      .dispatches_o(dispatches),
      .refresh_o(refresh),
      .rob_free_i(rob_free),
      .load_free_i(load_free),
      .store_free_i(store_free),
      .commit_i(commit_o),
      .stores_done_i(stores_done),
      .station_busy_i(station_busy),
      .station_stall_i(station_stall),
      .station_free_i(station_free),
      .next_free_i(operands_free),
      .drained_i(drained),
      .will_redirect_i(operands_redirects),
      .redirect_i(redirect),
      .redirect_kind_i(commit_kind),
      .redirect_cycle_i(complete),
      .mode_o(mode),
      .asked_o(asked),
      .cause_o(dispatch_cause)
  );

  ring #(
      .Cores(Cores),
      .Capacity(RobSize),
      .Width($bits(cycle_t))
  ) u_rob (
      .*,
      .size_i(settings_i[REGISTER_ROB_SIZE][RobBits-1:0]),
      .sweep_i(sweep_i[RobBits-1:0]),
      .refresh_i(refresh),
      .oldest_o(rob_free),
      .take_i  (dispatches),
      .give_i  (commits),
      .free_i  (committed)
  );

  ring #(
      .Cores(Cores),
      .Capacity(MemoryQueue),
      .Width($bits(cycle_t))
  ) u_load_queue (
      .*,
      .size_i(settings_i[REGISTER_LOAD_QUEUE][QueueBits-1:0]),
      .sweep_i(sweep_i[QueueBits-1:0]),
      .refresh_i(refresh),
      .oldest_o(load_free),
      .take_i  (dispatches && uop_i.kind == KindLoad),
      .give_i  (commits && commit_kind == KindLoad),
      .free_i  (committed)
  );

  // A store holds its entry until it has both committed and got its line.
  ring #(
      .Cores(Cores),
      .Capacity(MemoryQueue),
      .Width($bits(stamp_t))
  ) u_store_queue (
      .*,
      .size_i(settings_i[REGISTER_STORE_QUEUE][QueueBits-1:0]),
      .sweep_i(sweep_i[QueueBits-1:0]),
      .refresh_i(refresh),
      .oldest_o(store_free),
      .take_i  (dispatches && uop_i.kind == KindStore),
      .give_i  (commits && commit_kind == KindStore),
      .free_i  (store_done)
  );

  stations #(
      .Cores(Cores),
      .Capacity(RobSize),
      .AtOnce(BypassIssue)
  ) u_stations (
      .*,
      .sweep_i(sweep_i[$clog2(RobSize/STATION_WAYS)-1:0]),
      .refresh_i(refresh),
      .dispatch_i(dispatch_o),
      .coming_i(operands_valid),
      .ask_i(may_wait),
      .ready_i(sourced),
      .busy_o(station_busy),
      .stall_o(station_stall),
      .free_o(station_free)
  );

  core_operands #(
      .Cores(Cores),
      .PendingBits(PendingBits),
      .BypassIssue(BypassIssue)
  ) u_operands (
      .*,
      .sweep_i(sweep_i[PendingBits-1:0]),
      .enter_i(enter),
      .free_o(operands_free),
      .timed_i(timed),
      .dispatch_i(dispatch_o),
      .asked_i(asked),
      .cause_i(dispatch_cause),
      .lookup_source_i(outcome_i.source),
      .issue_valid_i(issue_valid),
      .issue_word_i(issue_word),
      .issue_uop_i(issue_uop),
      .issue_missed_i(issue_missed),
      .issue_complete_i(issue_complete),
      .issue_free_i(!issue_valid || issue_leave),
      .store_issues_i(issue_leave && issue_uop.kind == KindStore && issue_uop.touches),
      .issue_cycle_i(issue_cycle),
      .line_arrives_i(line_arrives),
      .arrival_i(issue_arrival),
      .result_register_i(result_register),
      .result_flags_i(result_flags),
      .result_i(complete),
      .valid_o(operands_valid),
      .pass_on_o(operands_pass_on),
      .word_o(operands_word),
      .uop_o(operands_uop),
      .missed_o(operands_missed),
      .redirects_o(operands_redirects),
      .ready_o(operands_ready),
      .operation_o(operands_operation),
      .cause_o(operands_cause),
      .access_o(operands_access),
      .line_o(operands_line),
      .may_wait_o(may_wait),
      .sourced_o(sourced),
      .counts_o(operands_counts),
      .tally_o(operands_tally)
  );

  tally #(
      .Cores(Cores),
      .First(TALLY_PLAIN)
  ) u_words (
      .*,
      .add_i(operands_counts),
      .add_index_i(operands_tally),
      .amount_i(cycle_t'(1)),
      .drained_o(drained_words)
  );

  core_issue #(
      .Cores(Cores),
      .Mshrs(Mshrs),
      .DramChannels(DramChannels),
      .DramBanks(DramBanks),
      .Ports(Ports),
      .PendingBits(PendingBits),
      .SearchAtOnce(SearchAtOnce)
  ) u_issue (
      .*,
      .reset_i(command_valid_i && command_i.code == 8'(COMMAND_RESET)),
      .sweep_i(sweep_i[PendingBits-1:0]),
      .idle_o(miss_idle),
      .enter_i(operands_pass_on),
      .word_i(operands_word),
      .uop_i(operands_uop),
      .missed_i(operands_missed),
      .redirects_i(operands_redirects),
      .ready_i(operands_ready),
      .operation_i(operands_operation),
      .cause_i(operands_cause),
      .access_i(operands_access),
      .line_i(operands_line),
      .valid_o(issue_valid),
      .leave_o(issue_leave),
      .word_o(issue_word),
      .uop_o(issue_uop),
      .redirects_o(issue_redirects),
      .issue_o(issue_cycle),
      .complete_o(issue_complete),
      .cause_o(issue_cause),
      .missed_o(issue_missed),
      .arrival_o(issue_arrival),
      .awaited_o(issue_awaited),
      .vector_cycles_o(issue_vector_cycles),
      .dropped_o(dropped),
      .line_arrives_o(line_arrives),
      .drained_o(drained_misses)
  );

  core_commit #(
      .Cores(Cores)
  ) u_commit (
      .*,
      .enter_i(issue_leave),
      .uop_i(issue_uop),
      .redirects_i(issue_redirects),
      .complete_i(issue_complete),
      .cause_i(issue_cause),
      .missed_i(issue_missed),
      .arrival_i(issue_arrival),
      .awaited_i(issue_awaited),
      .vector_cycles_i(issue_vector_cycles),
      .busy_o(commit_busy),
      .complete_o(complete),
      .result_register_o(result_register),
      .result_flags_o(result_flags),
      .redirect_o(redirect),
      .commits_o(commits),
      .kind_o(commit_kind),
      .committed_o(committed),
      .store_done_o(store_done),
      .stores_done_o(stores_done),
      .drained_o(drained_stalls)
  );

  `ASSERT_IF(operands_stage_has_room, enter, operands_free)
  `ASSERT_IF(nothing_commits_before_it_completes, commits, committed >= complete)
  `ASSERT_IF(commit_is_in_order, commits, committed >= commit_o)
  `ASSERT_IF(commit_is_never_behind_dispatch, save_i && !clear_i, commit_o >= dispatch_o)
  `ASSERT_IF(nothing_follows_a_redirection, redirect, !operands_valid && !issue_valid)
  `ASSERT_IF(only_an_extended_machine_has_its_words, take_o && !settings_i[REGISTER_EXTENDED][0],
             !(uop_i.kind inside {[KindFused : KindPrefetch]} || uop_i.streams || uop_i.charges))
  `ASSERT_IF(full_scheduler_stops_dispatch, station_stall, !take_o && !operands_redirects)
  `ASSERT_IF(tallies_are_read_at_rest, drain_i && !clear_i, idle_o)
endmodule

// The timing engine: obeys the commands of hls/protocol.h, exactly as the kernel in hls/ does.
//
// The parameters are capacities; the machine itself is set through registers. Their defaults are
// those of the ECP5-85F, and hold the low-power machine with 8 cores. All but Rows are powers of
// two.
`include "assertions.svh"

module engine
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned QueueWords = 1024,
    parameter int unsigned RobSize = 256,
    parameter int unsigned MemoryQueue = 64,
    parameter int unsigned Mshrs = 64,
    parameter int unsigned DramChannels = 2,
    parameter int unsigned DramBanks = 16,
    parameter int unsigned Ports = 8,
    parameter int unsigned Ways = 32,
    parameter int unsigned RowWays = 2,
    parameter int unsigned Rows = 12288,
    // These trade clocks against logic and the clock's speed. They change no result.
    parameter int unsigned EpochBits = 4,
    parameter int unsigned PickWidth = 1,
    parameter bit BypassIssue = 0,
    parameter bit SearchAtOnce = 0,
    parameter bit RegisterLookup = 1
) (
    input logic clk_i,
    input logic rst_i,

    input  logic        in_valid_i,
    output logic        in_ready_o,
    input  logic [63:0] in_data_i,

    output logic        out_valid_o,
    input  logic        out_ready_i,
    output logic [63:0] out_data_o,

    output logic idle_o  // no output will come without more input
);
  localparam int unsigned CoreBits = $clog2(Cores);

  function automatic bit power_of_two(int unsigned value, int unsigned least, int unsigned most);
    return value >= least && value <= most && (value & (value - 1)) == 0;
  endfunction

  if (!(power_of_two(Cores, 2, 64) && power_of_two(QueueWords, QUEUE_MIN_WORDS, 1 << 16) &&
        power_of_two(RobSize, 16, 2048) && power_of_two(MemoryQueue, 16, 2048) &&
        power_of_two(Mshrs, 2, 128) && power_of_two(Ports, NARROW_PORTS, WIDE_PORTS) &&
        power_of_two(DramChannels, 1, 16) && power_of_two(DramBanks, 2, 1024) &&
        power_of_two(Ways, 16, 64) &&
        power_of_two(RowWays, 2, Ways) && power_of_two(PickWidth, 1, Cores) &&
        Rows >= 4 * Cores && EpochBits >= 1 && EpochBits <= 16)) begin : gen_illegal
    $error("a capacity is out of range, or not a power of two");
  end

  logic [31:0] capacities[CAPACITY_COUNT];
  assign capacities[CAPACITY_REVISION] = PROTOCOL_REVISION;
  assign capacities[CAPACITY_MODELS] = 1 << MODEL_ROB | 1 << MODEL_ONE_IPC;
  assign capacities[CAPACITY_CORES] = Cores;
  assign capacities[CAPACITY_QUEUE_WORDS] = QueueWords;
  assign capacities[CAPACITY_ROB_SIZE] = RobSize;
  assign capacities[CAPACITY_MEMORY_QUEUE] = MemoryQueue;
  assign capacities[CAPACITY_MSHRS] = Mshrs;
  assign capacities[CAPACITY_PORTS] = Ports;
  assign capacities[CAPACITY_WAYS] = Ways;
  assign capacities[CAPACITY_ROW_WAYS] = RowWays;
  assign capacities[CAPACITY_ROWS] = Rows;
  assign capacities[CAPACITY_DRAM_CHANNELS] = DramChannels;
  assign capacities[CAPACITY_DRAM_BANKS] = DramBanks;

  settings_t settings;
  message_t  command;
  logic holding, command_valid, push;
  logic [CoreBits-1:0] push_core, current_core;

  logic scheduler_idle, load, running, save, restart, clear;
  cycle_t quantum_end, restart_cycle, dispatch, commit;
  sweep_t sweep;
  logic [2:0] report;
  logic drain;
  cycle_t drained;

  logic word_valid, take, dry, credit, credit_taken;
  word_t word;
  uop_t  uop;
  line_t line;

  logic core_idle, stopped, hierarchy_idle, access, first_level_only, lookup_ready;
  outcome_t outcome;

  logic ready;

  always_comb begin
    ready  = 1'b0;
    idle_o = 1'b0;
    if (scheduler_idle) begin
      ready  = hierarchy_idle && core_idle;
      idle_o = ready && !holding && !out_valid_o;
    end else if (dry) begin
      idle_o = running && core_idle && !stopped && !credit && !holding && !out_valid_o;
    end
  end

  commands #(
      .Cores(Cores),
      .QueueWords(QueueWords)
  ) u_commands (
      .*,
      .holding_o(holding),
      .word_o(command),
      .settings_o(settings),
      .engine_ready_i(ready),
      .command_valid_o(command_valid),
      .queues_ready_i(!clear),
      .push_o(push),
      .push_core_o(push_core)
  );

  scheduler #(
      .Cores(Cores),
      .PickWidth(PickWidth)
  ) u_scheduler (
      .*,
      .settings_i(settings),
      .capacities_i(capacities),
      .command_valid_i(command_valid),
      .command_i(command),
      .idle_o(scheduler_idle),
      .core_o(current_core),
      .load_o(load),
      .running_o(running),
      .save_o(save),
      .quantum_end_o(quantum_end),
      .restart_o(restart),
      .cycle_o(restart_cycle),
      .clear_o(clear),
      .sweep_o(sweep),
      .stopped_i(stopped),
      .core_idle_i(core_idle),
      .report_i(report),
      .dispatch_i(dispatch),
      .commit_i(commit),
      .drain_o(drain),
      .drained_i(drained),
      .credit_i(credit),
      .credit_taken_o(credit_taken),
      .event_valid_o(out_valid_o),
      .event_ready_i(out_ready_i),
      .event_o(out_data_o)
  );

  queues #(
      .Cores(Cores),
      .QueueWords(QueueWords)
  ) u_queues (
      .*,
      .settings_i(settings),
      .push_i(push),
      .push_core_i(push_core),
      .push_word_i(command),
      .core_i(current_core),
      .clear_i(clear),
      .load_i(load),
      .save_i(save),
      .running_i(running),
      .valid_o(word_valid),
      .word_o(word),
      .uop_o(uop),
      .line_o(line),
      .take_i(take),
      .dry_o(dry),
      .credit_o(credit),
      .credit_taken_i(credit_taken)
  );

  core #(
      .Cores(Cores),
      .RobSize(RobSize),
      .MemoryQueue(MemoryQueue),
      .Mshrs(Mshrs),
      .DramChannels(DramChannels),
      .DramBanks(DramBanks),
      .Ports(Ports),
      .BypassIssue(BypassIssue),
      .SearchAtOnce(SearchAtOnce)
  ) u_core (
      .*,
      .settings_i(settings),
      .core_i(current_core),
      .command_valid_i(command_valid),
      .command_i(command),
      .clear_i(clear),
      .sweep_i(sweep),
      .load_i(load),
      .save_i(save),
      .restart_i(restart),
      .restart_cycle_i(restart_cycle),
      .quantum_end_i(quantum_end),
      .idle_o(core_idle),
      .stopped_o(stopped),
      .report_o(report),
      .dispatch_o(dispatch),
      .commit_o(commit),
      .drain_i(drain),
      .drain_index_i(sweep[4:0]),
      .drained_o(drained),
      .valid_i(word_valid),
      .pause_i(credit),
      .word_i(word),
      .uop_i(uop),
      .take_o(take),
      .access_o(access),
      .first_level_only_o(first_level_only),
      .lookup_ready_i(lookup_ready),
      .outcome_i(outcome)
  );

  hierarchy #(
      .Cores(Cores),
      .Rows(Rows),
      .RowWays(RowWays),
      .Ways(Ways),
      .EpochBits(EpochBits),
      .RegisterLookup(RegisterLookup)
  ) u_hierarchy (
      .*,
      .settings_i(settings),
      .command_valid_i(command_valid),
      .command_i(command),
      .idle_o(hierarchy_idle),
      .access_i(access),
      .core_i(current_core),
      .level_i(uop.level),
      .remove_i(uop.streams),
      .write_i(uop.writes),
      .line_i(line),
      .first_level_only_i(first_level_only),
      .ready_o(lookup_ready),
      .outcome_o(outcome)
  );

  `ASSERT_HANDSHAKE(event_stays_until_taken, out_valid_o, out_ready_i, out_data_o)
  `ASSERT_IF(idle_engine_has_no_event, idle_o, !out_valid_o)
  `ASSERT_IF(context_moves_only_when_drained, (load || save) && !clear, core_idle)
  `ASSERT_IF(words_are_taken_only_in_a_turn, take, running)
endmodule

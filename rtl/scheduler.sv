// Takes the cores in turns, and gives all events. The core that is earliest in simulated time runs
// for a quantum, or gives its report. If its queue runs dry the engine waits for it, and never runs
// another instead.
`include "assertions.svh"
`include "simulation.svh"

module scheduler
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned PickWidth = 1,  // cores compared in a clock
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,
    input logic [31:0] capacities_i[CAPACITY_COUNT],

    input  logic     command_valid_i,
    input  message_t command_i,
    output logic     idle_o,

    // Every table of the pipeline is indexed by this core. A turn loads its context, runs, and
    // saves the context once the pipeline has stopped and drained.
    output logic [CoreBits-1:0] core_o,
    output logic load_o,
    output logic running_o,
    output logic save_o,
    output cycle_t quantum_end_o,
    // Between a load and a save, moves the core's time on to `cycle_o`.
    output logic restart_o,
    output cycle_t cycle_o,
    // Clears entry `sweep_o` of each of its tables, and saves an empty context.
    output logic clear_o,
    output sweep_t sweep_o,

    input logic stopped_i,
    input logic core_idle_i,
    input logic [2:0] report_i,
    input cycle_t dispatch_i,
    input cycle_t commit_i,

    // Reads and clears tally `sweep_o`.
    output logic drain_o,
    input cycle_t drained_i,

    input  logic credit_i,
    output logic credit_taken_o,

    output logic     event_valid_o,
    input  logic     event_ready_i,
    output message_t event_o
);
  typedef logic [CoreBits-1:0] core_t;

  typedef enum logic [3:0] {
    Idle,
    Turn,
    Hello,
    Clear,
    Pick,
    Decide,
    Load,
    Compare,
    Restart,
    Save,
    Drain,
    Tally,
    Report
  } phase_e;

  typedef struct packed {
    logic [2:0] report;  // the event that the core waits to give, or 0
    cycle_t cycle;
  } turn_t;

  phase_e phase_q;
  logic in_run_q;
  logic [Cores-1:0] started_q;
  turn_t turns[Cores];
  cycle_t limit_q;
  logic [2:0] report_q;

  assign credit_taken_o = credit_i && !event_valid_o;

  // The phases that other modules follow have registers of their own, since they reach far.
  task automatic go(phase_e phase);
    phase_q `GETS phase;
    idle_o <= phase == Idle;
    running_o <= phase == Turn;
    load_o <= phase == Load;
    clear_o <= phase == Clear;
    save_o <= phase == Save || phase == Clear;
    drain_o <= phase == Drain || phase == Clear;
  endtask

  // No less than the last index of any of a core's tables.
  function automatic sweep_t last_sweep();
    return sweep_t'((1 << RECENT_BITS) - 1 | (1 << PORT_ROW_BITS) - 1) |
        sweep_t'(settings_i[REGISTER_ROB_SIZE]) |
        sweep_t'(settings_i[REGISTER_LOAD_QUEUE]) | sweep_t'(settings_i[REGISTER_STORE_QUEUE]) |
        sweep_t'(settings_i[REGISTER_MSHRS]) | sweep_t'(settings_i[REGISTER_L2_MSHRS]) |
        sweep_t'(settings_i[REGISTER_PENDING_MASK]) | sweep_t'(settings_i[REGISTER_STATION_ROWS]);
  endfunction

  function automatic logic [CoreBits:0] core_count();
    return settings_i[REGISTER_CORES][CoreBits:0];
  endfunction

  task automatic emit(logic [7:0] code, logic [7:0] index, cycle_t value);
    event_valid_o <= 1'b1;
    event_o <= '{value: value, index: index, code: code};
  endtask

  task automatic begin_pick();
    go(Pick);
    sweep_o <= '0;
    cycle_o <= '1;
  endtask

  task automatic obey_command();
    unique case (32'(command_i.code))
      COMMAND_HELLO: begin
        go(Hello);
        sweep_o <= '0;
      end
      COMMAND_RESET: begin
        go(Clear);
        sweep_o <= '0;
        core_o <= '0;
        started_q `GETS '0;
      end
      COMMAND_START: begin
        go(Load);
        in_run_q <= 1'b0;
        core_o <= core_t'(command_i.index);
        cycle_o <= command_i.value;
        started_q[core_t'(command_i.index)] `GETS 1'b1;
      end
      COMMAND_RUN: begin
        begin_pick();
        in_run_q <= 1'b1;
        limit_q  <= command_i.value;
      end
      default: ;
    endcase
  endtask

  task automatic pick();
    automatic turn_t best = '{report: report_q, cycle: cycle_o};
    automatic core_t best_core = core_o;
    for (int i = 0; i < PickWidth; i++) begin
      automatic core_t candidate = core_t'(sweep_o) + core_t'(i);
      if (started_q[candidate] && turns[candidate].cycle < best.cycle) begin
        best = turns[candidate];
        best_core = candidate;
      end
    end
    if (sweep_o + sweep_t'(PickWidth) >= sweep_t'(core_count())) go(Decide);
    sweep_o <= sweep_o + sweep_t'(PickWidth);
    report_q `GETS best.report;
    cycle_o <= best.cycle;
    core_o <= best_core;
  endtask

  task automatic decide();
    if (cycle_o >= limit_q) begin
      go(Report);
      report_q `GETS 3'(EVENT_CODE_LIMIT);
    end else if (report_q == 0) begin
      go(Load);
    end else begin
      go(report_q == 3'(EVENT_CODE_END) ? Drain : Report);
      started_q[core_o] `GETS 1'b0;
    end
    quantum_end_o <= cycle_o + cycle_t'(settings_i[REGISTER_QUANTUM]);
    sweep_o <= '0;
  endtask

  // These phases wait until the last event has gone.
  task automatic give_event();
    unique case (phase_q)
      Hello: begin
        emit(8'(EVENT_CODE_CAPACITY), 8'(sweep_o), cycle_t'(capacities_i[sweep_o[3:0]]));
        if (sweep_o == sweep_t'(CAPACITY_COUNT - 1)) go(Idle);
        sweep_o <= sweep_o + 1'b1;
      end
      Tally: begin
        if (drained_i != 0) emit(8'(EVENT_CODE_TALLY), 8'(sweep_o), drained_i);
        go(sweep_o == sweep_t'(TALLY_COUNT - 1) ? Report : Drain);
        sweep_o <= sweep_o + 1'b1;
      end
      default: begin
        if (report_q == 3'(EVENT_CODE_LIMIT)) emit(8'(report_q), '0, '0);
        else emit(8'(report_q), 8'(core_o), cycle_o);
        go(Idle);
      end
    endcase
  endtask

  always_ff @(`CLOCK) begin
    if (event_ready_i) event_valid_o <= 1'b0;
    if (running_o) begin
      if (credit_i) begin
        if (credit_taken_o) emit(8'(EVENT_CODE_CREDIT), 8'(core_o), '0);
      end else if (stopped_i) begin
        if (core_idle_i) go(Save);
      end
    end else begin
      unique case (phase_q)
        Idle: begin
          if (command_valid_i) obey_command();
          else idle_o <= 1'b1;  // so that a state of all zeros needs no reset
        end
        Clear: begin
          if (sweep_o != last_sweep()) begin
            sweep_o <= sweep_o + 1'b1;
          end else begin
            if ({1'b0, core_o} + 1'b1 == core_count()) go(Idle);
            sweep_o <= '0;
            core_o  <= core_o + 1'b1;
          end
        end
        Pick: pick();
        Decide: decide();
        Load: go(in_run_q ? Turn : Compare);
        Compare: begin
          go(Restart);
          restart_o <= cycle_o > commit_i;
        end
        Restart: begin
          go(Save);
          restart_o <= 1'b0;
        end
        Save: begin
          turns[core_o] `GETS '{report: report_i, cycle: report_i != 0 ? commit_i : dispatch_i};
          if (in_run_q) begin_pick();
          else go(Idle);
        end
        Drain: go(Tally);
        default: if (!event_valid_o) give_event();
      endcase
    end
    if (rst_i) begin
      go(Idle);
      restart_o <= 1'b0;
      event_valid_o <= 1'b0;
    end
  end

  `ASSERT(phases_exclude_each_other, $onehot0({idle_o, running_o, load_o, save_o}))
  `ASSERT_IF(commands_come_only_when_idle, command_valid_i, idle_o)
  `ASSERT_IF(started_core_exists, command_valid_i && command_i.code == 8'(COMMAND_START),
             command_i.index < 8'(core_count()))
  `ASSERT_IF(credits_come_only_in_a_turn, credit_i, running_o)
endmodule

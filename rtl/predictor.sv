// Branch prediction: gshare with two-bit counters, and for indirect branches the target that last
// followed the same previous target. A branch reads its entry as it dispatches, and trains it in
// the next clock.
`include "simulation.svh"

module predictor
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned PredictorEntries = 4096,
    parameter int unsigned IndirectEntries = 256,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input sweep_t sweep_i,

    input logic read_i,
    input logic indirect_i,
    input logic [15:0] site_i,
    input logic [15:0] outcome_i,

    output logic wrong_o  // from the next clock until the next read
);
  localparam int unsigned Groups = PredictorEntries / 16;  // 16 counters share a word

  typedef logic [$clog2(Groups)-1:0] group_index_t;
  typedef logic [$clog2(IndirectEntries)-1:0] target_index_t;

  typedef struct packed {
    logic [15:0] last_target, history;
  } path_t;

  path_t paths[Cores];
  (* ram_style = "block" *) logic [31:0] groups[Cores*Groups];
  (* ram_style = "block" *) logic [15:0] targets[Cores*IndirectEntries];

  logic training_q, indirect_q, wrong_q;
  logic [15:0] index_q, outcome_q, target_q;
  logic [31:0] group_q;

  always_comb begin
    wrong_o = wrong_q;
    if (training_q) begin
      if (indirect_q) wrong_o = target_q != outcome_q;
      else wrong_o = group_q[{index_q[3:0], 1'b1}] != outcome_q[0];
    end
  end

  function automatic logic [31:0] trained_group();
    logic [1:0] counter, change;
    counter = group_q[{index_q[3:0], 1'b0}+:2];
    change = counter ^
        (counter + 2'(outcome_q[0] && counter != 3) - 2'(!outcome_q[0] && counter != 0));
    return group_q ^ 32'(change) << {index_q[3:0], 1'b0};
  endfunction

  function automatic group_index_t group_of(logic [15:0] index);
    return group_index_t'(32'(index) / 16 % Groups);
  endfunction

  function automatic target_index_t target_of(logic [15:0] index);
    return target_index_t'(32'(index) % IndirectEntries);
  endfunction

  always_ff @(`CLOCK) begin
    if (read_i || training_q || clear_i) begin : step
      automatic path_t path = paths[core_i];
      automatic logic writes_group = (training_q && !indirect_q) || clear_i;
      automatic logic writes_target = (training_q && indirect_q) || clear_i;
      automatic group_index_t written_group = group_of(clear_i ? {sweep_i, 4'b0} : index_q);
      automatic target_index_t written_target = target_of(clear_i ? 16'(sweep_i) : index_q);
      automatic logic [15:0] target = clear_i ? '0 : outcome_q;
      automatic logic [31:0] group = {16{2'b01}};  // every counter starts at "weakly not taken"
      automatic logic [15:0] index;
      if (training_q && !clear_i) group = trained_group();
      if (indirect_i) begin
        // Targets tend to be aligned, so their lowest bits say little.
        index = (site_i ^ path.last_target >> 2) & settings_i[REGISTER_INDIRECT_MASK][15:0];
        path.last_target = outcome_i;
      end else begin
        index = (site_i ^ path.history) & settings_i[REGISTER_PREDICTOR_MASK][15:0];
        path.history = {path.history[14:0], outcome_i[0]} & settings_i[REGISTER_HISTORY_MASK][15:0];
      end

      if (read_i) begin
        if (writes_group && group_of(index) == written_group) group_q <= group;
        else group_q <= groups[{core_i, group_of(index)}];
        if (writes_target && target_of(index) == written_target) target_q <= target;
        else target_q <= targets[{core_i, target_of(index)}];
      end
      if (writes_group) groups[{core_i, written_group}] `GETS group;
      if (writes_target) targets[{core_i, written_target}] `GETS target;
      if (read_i || clear_i) paths[core_i] `GETS clear_i ? '0 : path;

      indirect_q <= indirect_i;
      index_q <= index;
      outcome_q <= outcome_i;
      wrong_q <= wrong_o;
      training_q <= read_i;
    end
    if (rst_i) training_q <= 1'b0;
  end
endmodule

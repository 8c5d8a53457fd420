// Branch prediction: gshare with two-bit counters, and for indirect branches the target that last
// followed the same previous target. A branch reads its entry as it dispatches, and trains it as
// it leaves the next stage.
module predictor
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned PredictorEntries = 4096,
    parameter int unsigned IndirectEntries = 256,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input sweep_t sweep_i,

    input logic read_i,
    input logic indirect_i,
    input logic [15:0] site_i,
    input logic [15:0] outcome_i,

    output logic wrong_o,
    input  logic train_i
);
  localparam int unsigned CounterBits = $clog2(PredictorEntries);
  localparam int unsigned GroupBits = CounterBits - 4;  // 16 counters share a word
  localparam int unsigned TargetBits = $clog2(IndirectEntries);

  typedef struct packed {
    logic [15:0] last_target, history;
  } path_t;

  path_t paths[Cores];
  logic indirect_q;
  logic [15:0] index_q, outcome_q, target;
  logic [31:0] group;

  function automatic logic [15:0] index();
    // Targets tend to be aligned, so their lowest bits say little.
    if (indirect_i)
      return (site_i ^ paths[core_i].last_target >> 2) & settings_i[REGISTER_INDIRECT_MASK][15:0];
    return (site_i ^ paths[core_i].history) & settings_i[REGISTER_PREDICTOR_MASK][15:0];
  endfunction

  function automatic logic [31:0] trained_group();
    logic [1:0] counter, trained;
    counter = group[{index_q[3:0], 1'b0}+:2];
    trained = counter + 2'(outcome_q[0] && counter != 3) - 2'(!outcome_q[0] && counter != 0);
    return group ^ 32'(counter ^ trained) << {index_q[3:0], 1'b0};
  endfunction

  // Every counter starts at "weakly not taken".
  ram #(
      .Width(32),
      .Depth(Cores << GroupBits)
  ) u_counters (
      .clk_i,
      .write_i(clear_i || (train_i && !indirect_q)),
      .write_address_i({core_i, clear_i ? GroupBits'(sweep_i) : index_q[4+:GroupBits]}),
      .write_data_i(clear_i ? {16{2'b01}} : trained_group()),
      .read_i(read_i && !indirect_i),
      .read_address_i({core_i, GroupBits'(index() >> 4)}),
      .read_data_o(group)
  );

  ram #(
      .Width(16),
      .Depth(Cores << TargetBits)
  ) u_targets (
      .clk_i,
      .write_i(clear_i || (train_i && indirect_q)),
      .write_address_i({core_i, clear_i ? TargetBits'(sweep_i) : TargetBits'(index_q)}),
      .write_data_i(clear_i ? '0 : outcome_q),
      .read_i(read_i && indirect_i),
      .read_address_i({core_i, TargetBits'(index())}),
      .read_data_o(target)
  );

  assign wrong_o = indirect_q ? target != outcome_q : group[{index_q[3:0], 1'b1}] != outcome_q[0];

  always_ff @(posedge clk_i) begin
    if (read_i || clear_i) begin
      automatic path_t path = paths[core_i];
      if (indirect_i) path.last_target = outcome_i;
      else
        path.history = {path.history[14:0], outcome_i[0]} & settings_i[REGISTER_HISTORY_MASK][15:0];
      paths[core_i] <= clear_i ? '0 : path;
      indirect_q <= indirect_i;
      index_q <= index();
      outcome_q <= outcome_i;
    end
  end
endmodule

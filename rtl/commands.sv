// Takes the host's words: keeps the registers, sends data to the queues at any time, and holds the
// other commands until the engine is ready for them.
`include "assertions.svh"
`include "simulation.svh"

module commands
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned QueueWords = 1024,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,

    input  logic  in_valid_i,
    output logic  in_ready_o,
    input  word_t in_data_i,

    output logic holding_o,
    output message_t word_o,
    output settings_t settings_o,

    input  logic engine_ready_i,
    output logic command_valid_o,

    input logic queues_ready_i,
    output logic push_o,
    output logic [CoreBits-1:0] push_core_o
);
  typedef logic [$clog2(QueueWords):0] count_t;

  count_t data_left_q;
  logic   begins_data;

  always_comb begin
    push_o = 1'b0;
    begins_data = 1'b0;
    command_valid_o = 1'b0;
    in_ready_o = 1'b1;
    if (holding_o) begin
      if (data_left_q != 0) begin
        push_o = 1'b1;
      end else if (word_o.code == 8'(COMMAND_DATA)) begin
        begins_data = queues_ready_i;
        in_ready_o  = queues_ready_i;
      end else begin
        command_valid_o = engine_ready_i;
        in_ready_o = engine_ready_i;
      end
    end
  end

  always_ff @(`CLOCK) begin
    if (push_o) begin
      data_left_q <= data_left_q - 1'b1;
    end else if (begins_data) begin
      data_left_q <= count_t'(word_o.value);
      push_core_o <= CoreBits'(word_o.index);
    end else if (command_valid_o && word_o.code == 8'(COMMAND_SET)) begin
      settings_o[word_o.index] <= word_o.value[31:0];
    end
    if (in_ready_o) begin
      holding_o <= in_valid_i;
      word_o <= in_data_i;
    end
    if (rst_i) begin
      holding_o   <= 1'b0;
      data_left_q <= '0;
    end
  end

  `ASSERT_HANDSHAKE(command_stays_until_obeyed, holding_o, in_ready_o, word_o)
  `ASSERT_IF(data_fits_a_queue, begins_data, word_o.value - 1'b1 < cycle_t'(QueueWords))
  `ASSERT_IF(data_is_for_a_core, begins_data, 32'(word_o.index) < settings_o[REGISTER_CORES])
endmodule

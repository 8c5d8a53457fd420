// The board design from the UDP payload inward. It is the same on every board, and it is what the
// virtual board serves.
module board (
    input  logic clk_i,
    input  logic rst_i,
    input  logic millisecond_i,  // high for one clock in every millisecond
    output logic held_o,         // by a host
    output logic busy_o,

    // UDP payloads, first byte lowest. Those that come in cannot be held up.
    input  logic        rx_valid_i,
    input  logic [31:0] rx_data_i,
    input  logic        rx_last_i,
    input  logic [31:0] rx_address_i,
    input  logic [15:0] rx_port_i,
    output logic        tx_valid_o,
    input  logic        tx_ready_i,
    output logic [31:0] tx_data_o,
    output logic        tx_last_o,
    output logic [15:0] tx_bytes_o,
    output logic [31:0] tx_address_o,
    output logic [15:0] tx_port_o
);
  logic restart, unpacker_idle, engine_idle;
  logic packed_valid, packed_ready, in_valid, in_ready, out_valid, half_ready;
  logic [31:0] packed_data;
  logic [63:0] in_data, out_data;

  // An event leaves as two halves, the lower first.
  logic [63:0] event_q;
  logic [1:0] halves_q;

  always_ff @(posedge clk_i) begin
    if (halves_q == 2'd0) begin
      event_q  <= out_data;
      halves_q <= out_valid ? 2'd2 : 2'd0;
    end else if (half_ready) begin
      halves_q <= halves_q - 1'b1;
    end
    if (restart) halves_q <= 2'd0;
  end

  link u_link (
      .*,
      .restart_o(restart),
      .idle_i(unpacker_idle && engine_idle && !out_valid && halves_q == 2'd0),
      .down_valid_o(packed_valid),
      .down_ready_i(packed_ready),
      .down_data_o(packed_data),
      .up_valid_i(halves_q != 2'd0),
      .up_ready_o(half_ready),
      .up_data_i(halves_q == 2'd2 ? event_q[31:0] : event_q[63:32])
  );

  unpacker u_unpacker (
      .clk_i,
      .rst_i  (restart),
      .idle_o (unpacker_idle),
      .valid_i(packed_valid),
      .ready_o(packed_ready),
      .data_i (packed_data),
      .valid_o(in_valid),
      .ready_i(in_ready),
      .data_o (in_data)
  );

  // Its default capacities are those of the ECP5-85F.
  engine u_engine (
      .clk_i,
      .rst_i(restart),
      .in_valid_i(in_valid),
      .in_ready_o(in_ready),
      .in_data_i(in_data),
      .out_valid_o(out_valid),
      .out_ready_i(halves_q == 2'd0),
      .out_data_o(out_data),
      .idle_o(engine_idle)
  );
endmodule

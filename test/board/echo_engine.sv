// Takes the engine's place in the Ethernet test: every word comes back as it is.

/* verilator lint_off DECLFILENAME */
module engine (
    input  logic        clk_i,
    input  logic        rst_i,
    input  logic        in_valid_i,
    output logic        in_ready_o,
    input  logic [63:0] in_data_i,
    output logic        out_valid_o,
    input  logic        out_ready_i,
    output logic [63:0] out_data_o,
    output logic        idle_o
);
  assign in_ready_o = !out_valid_o || out_ready_i;
  assign idle_o = !out_valid_o;

  always_ff @(posedge clk_i) begin
    if (in_ready_o) {out_valid_o, out_data_o} <= {in_valid_i, in_data_i};
    if (rst_i) out_valid_o <= 1'b0;
  end
endmodule

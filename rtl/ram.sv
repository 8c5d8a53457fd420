// A block RAM with one write port and one read port. A read sees a write of the same clock, and
// its data stays until the next read.
module ram #(
    parameter int unsigned Width = 64,
    parameter int unsigned Depth = 512,
    // Clear this where the data of such a read is never used: it saves the bypass.
    parameter bit WriteFirst = 1,
    localparam int unsigned AddressBits = $clog2(Depth)
) (
    input logic clk_i,

    input logic                   write_i,
    input logic [AddressBits-1:0] write_address_i,
    input logic [      Width-1:0] write_data_i,

    input  logic                   read_i,
    input  logic [AddressBits-1:0] read_address_i,
    output logic [      Width-1:0] read_data_o
);
  logic [Width-1:0] words[Depth];

  always_ff @(posedge clk_i) begin
    if (read_i) begin
      if (WriteFirst && write_i && write_address_i == read_address_i) read_data_o <= write_data_i;
      else read_data_o <= words[read_address_i];
    end
    if (write_i) words[write_address_i] <= write_data_i;
  end
endmodule

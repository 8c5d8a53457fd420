// The memory of the tag store: rows of entries, and the sharers of the home level's lines.
//
// With LAZY_CACHE_RAM the simulator's host holds the words, so that a capacity of a gigabyte of
// cache costs neither time nor memory until it is used. Both versions behave the same.
module cache_ram
  import engine_pkg::*;
#(
    parameter int unsigned Rows = 1024,
    parameter int unsigned RowWays = 2,
    parameter int unsigned Width = 45,
    parameter int unsigned Cores = 8,
    localparam int unsigned RowBits = $clog2(Rows),
    localparam int unsigned WayBits = $clog2(RowWays),
    localparam int unsigned LineBits = RowBits + WayBits
) (
    input logic clk_i,

    input row_write_e write_i,
    input logic [RowBits-1:0] write_row_i,
    input logic [WayBits-1:0] write_way_i,
    input logic [Width-1:0] write_entry_i,

    // A read sees a write of the same clock. A shift moves the row that was read last.
    input  logic               read_i,
    input  logic [RowBits-1:0] read_row_i,
    output logic [  Width-1:0] row_o     [RowWays],

    // A write goes to the address that was read last.
    input  logic                sharers_read_i,
    input  logic [LineBits-1:0] sharers_address_i,
    output logic [   Cores-1:0] sharers_o,
    input  logic                sharers_write_i,
    input  logic [   Cores-1:0] sharers_i
);
  typedef logic [WayBits-1:0] way_t;

  logic [LineBits-1:0] sharers_address_q;

  function automatic logic way_written(way_t way);
    return write_i == RowClear || (write_i == RowSet && way == write_way_i) ||
        (write_i == RowShift && way <= write_way_i);
  endfunction

  function automatic logic [Width-1:0] way_entry(way_t way);
    if (write_i == RowShift && way != 0) return row_o[way-1'b1];
    return write_i == RowClear ? write_entry_i | Width'(way) << $bits(line_state_e) : write_entry_i;
  endfunction

  always_ff @(posedge clk_i) if (sharers_read_i) sharers_address_q <= sharers_address_i;

`ifdef LAZY_CACHE_RAM
  import "DPI-C" function chandle lazy_ram_open(int unsigned count);
  import "DPI-C" function void lazy_ram_close(chandle words);
  import "DPI-C" function longint unsigned lazy_ram_read(chandle words, int unsigned address);
  import "DPI-C" function void lazy_ram_write(
    chandle words,
    int unsigned address,
    longint unsigned word
  );

  chandle entries = lazy_ram_open(1 << LineBits);
  chandle sharers = lazy_ram_open(1 << LineBits);

  final begin
    lazy_ram_close(entries);
    lazy_ram_close(sharers);
  end

  always_ff @(posedge clk_i) begin
    if (write_i != RowKeep)
      for (int way = 0; way < RowWays; way++)
      if (way_written(way_t'(way)))
        lazy_ram_write(entries, 32'({write_row_i, way_t'(way)}), 64'(way_entry(way_t'(way))));
    if (read_i)
      for (int way = 0; way < RowWays; way++)
      row_o[way] <= Width'(lazy_ram_read(entries, 32'({read_row_i, way_t'(way)})));
    if (sharers_write_i) lazy_ram_write(sharers, 32'(sharers_address_q), 64'(sharers_i));
    if (sharers_read_i) sharers_o <= Cores'(lazy_ram_read(sharers, 32'(sharers_address_i)));
  end
`else
  for (genvar way = 0; way < RowWays; way++) begin : gen_ways
    ram #(
        .Width(Width),
        .Depth(Rows)
    ) u_entries (
        .clk_i,
        .write_i(way_written(way_t'(way))),
        .write_address_i(write_row_i),
        .write_data_i(way_entry(way_t'(way))),
        .read_i,
        .read_address_i(read_row_i),
        .read_data_o(row_o[way])
    );
  end

  ram #(
      .Width(Cores),
      .Depth(Rows * RowWays),
      .WriteFirst(0)
  ) u_sharers (
      .clk_i,
      .write_i(sharers_write_i),
      .write_address_i(sharers_address_q),
      .write_data_i(sharers_i),
      .read_i(sharers_read_i),
      .read_address_i(sharers_address_i),
      .read_data_o(sharers_o)
  );
`endif
endmodule

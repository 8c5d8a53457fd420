// Each core's calendar of busy issue ports. It lets a young micro-op take a cycle that older ones
// left free. The rows form a ring, and one that is claimed for another time forgets its bookings.
// A search books the first free cycle on the lowest port that it may use, and takes a clock a row.
module ports
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input sweep_t sweep_i,

    // A search may start whenever it is done. The result stays until then.
    input logic start_i,
    input cycle_t ready_i,
    input logic [7:0] ports_i,
    input logic [7:0] interval_i,
    output logic done_o,
    output cycle_t issue_o
);
  localparam int unsigned RowCycles = 1 << PORT_ROW_SHIFT;
  localparam int unsigned Pages = RowCycles / 8;

  typedef logic [63:0] page_t;  // a byte a cycle, a bit a port
  typedef logic [PORT_ROW_SHIFT-1:0] offset_t;
  typedef logic [PORT_ROW_BITS-1:0] index_t;

  typedef struct packed {
    logic [TABLE_TAG_BITS-1:0] tag;
    page_t [Pages-1:0] pages;
  } row_t;

  typedef enum logic [1:0] {
    Done,
    Search,
    Find,  // the row after an issue that keeps its port for longer than a cycle
    Hold
  } phase_e;

  phase_e phase_q;
  cycle_t cycle_q;  // where the search or the hold has got to
  cycle_t issue_q;
  logic [7:0] ports_q;
  logic [7:0] cycles_left_q;  // for which the port is to be held, the issue's own included
  row_t row, written;
  logic found;
  page_t booking;
  logic [3:0] open_cycles;

  function automatic offset_t offset();
    return offset_t'(cycle_q);
  endfunction

  function automatic cycle_t next_row();
    return (cycle_q | cycle_t'(RowCycles - 1)) + 1'b1;
  endfunction

  function automatic logic [2:0] first_cycle(page_t open);
    logic [2:0] cycle;
    cycle[2] = open[31:0] == 0;
    cycle[1] = cycle[2] ? open[47:32] == 0 : open[15:0] == 0;
    cycle[0] = cycle[2] ? (cycle[1] ? open[55:48] == 0 : open[39:32] == 0) :
        (cycle[1] ? open[23:16] == 0 : open[7:0] == 0);
    return cycle;
  endfunction

  function automatic logic [7:0] booked_port();
    logic [31:0] half;
    half = booking[63:32] | booking[31:0];
    return half[31:24] | half[23:16] | half[15:8] | half[7:0];
  endfunction

  always_comb begin
    written = '0;
    found   = 1'b0;
    booking = '0;
    open_cycles = '0;
    issue_o = issue_q;
    if (phase_q != Done) begin
      written.tag = cycle_q[PORT_ROW_SHIFT+PORT_ROW_BITS+:TABLE_TAG_BITS];
      if (row.tag == written.tag) written.pages = row.pages;
    end
    if (phase_q == Search) begin
      for (int page = 0; page < Pages; page++) begin
        if (!found && page >= 32'(cycle_q[PORT_ROW_SHIFT-1:3])) begin
          automatic page_t open = ~written.pages[page] & {8{ports_q}};
          if (page == 32'(cycle_q[PORT_ROW_SHIFT-1:3])) open &= '1 << {cycle_q[2:0], 3'b0};
          found = open != 0;
          booking = open & -open;
          written.pages[page] |= booking;
          issue_o = {cycle_q[CYCLE_BITS-1:PORT_ROW_SHIFT], offset_t'({page, first_cycle(open)})};
        end
      end
    end else if (phase_q == Hold) begin
      // The rest of the interval takes the port's next free cycles, a page of them in a clock.
      booking = ~written.pages[cycle_q[PORT_ROW_SHIFT-1:3]] & {8{ports_q}} & '1 << {cycle_q[2:0], 3'b0};
      for (int cycle = 0; cycle < 8; cycle++) begin
        automatic logic open = booking[cycle*8+:8] != 0;
        if (8'(open_cycles) + 1'b1 >= cycles_left_q) booking[cycle*8+:8] = '0;
        open_cycles += 4'(open);
      end
      written.pages[cycle_q[PORT_ROW_SHIFT-1:3]] |= booking;
    end
  end

  assign done_o = phase_q == Done || (found && cycles_left_q <= 1);

  function automatic index_t index_of(cycle_t cycle);
    return index_t'(cycle >> PORT_ROW_SHIFT);
  endfunction

  ram #(
      .Width($bits(row_t)),
      .Depth(Cores << PORT_ROW_BITS)
  ) u_rows (
      .clk_i,
      .write_i(found || phase_q == Hold || clear_i),
      .write_address_i({core_i, clear_i ? index_t'(sweep_i) : index_of(cycle_q)}),
      .write_data_i(written),
      .read_i(start_i || !done_o),
      .read_address_i({
        core_i, start_i ? index_of(ready_i) : index_of(cycle_q) + index_t'(phase_q == Search && !found || phase_q == Hold && cycle_q[PORT_ROW_SHIFT-1:3] == '1)
      }),
      .read_data_o(row)
  );

  always_ff @(posedge clk_i) begin
    if (start_i) begin
      phase_q <= ports_i != 0 ? Search : Done;
      cycle_q <= ready_i;
      issue_q <= ready_i;
      ports_q <= ports_i;
      cycles_left_q <= interval_i;
    end else if (found) begin
      phase_q <= done_o ? Done : Find;
      cycle_q <= issue_o;
      issue_q <= issue_o;
      ports_q <= booked_port();
    end else if (phase_q == Search) begin
      cycle_q <= next_row();
    end else if (phase_q == Find) begin
      phase_q <= Hold;
    end else if (phase_q == Hold) begin
      phase_q <= cycles_left_q <= 8'(open_cycles) + 1'b1 ? Done : Hold;
      cycle_q <= (cycle_q | cycle_t'(7)) + 1'b1;
      cycles_left_q <= cycles_left_q - 8'(open_cycles);
    end
    if (rst_i) phase_q <= Done;
  end
endmodule

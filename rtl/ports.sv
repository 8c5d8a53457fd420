// Each core's calendar of busy issue ports. It lets a young micro-op take a cycle that older ones
// left free. The rows form a ring, and one that is claimed for another time forgets its bookings.
//
// A search books the first free cycle on the lowest port that it may use. The rest of a longer
// occupancy then takes that port's next free cycles. Both go through a page a clock: eight
// cycles of NARROW_PORTS or, for a wide machine, four of WIDE_PORTS.
`include "assertions.svh"
`include "simulation.svh"

module ports
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Ports = 8,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic [PORT_ROW_BITS-1:0] sweep_i,

    // A search may start whenever it is done. The result stays until then.
    input logic start_i,
    input cycle_t ready_i,
    input logic [WIDE_PORTS-1:0] ports_i,
    input logic [7:0] occupancy_i,
    output logic done_o,
    output cycle_t issue_o
);
  localparam bit HasWide = Ports > NARROW_PORTS;
  localparam int unsigned PageShift = HasWide ? 2 : 3;
  localparam int unsigned PageBits = PORT_ROW_SHIFT - PageShift;

  typedef logic [63:0] page_t;  // a bit for each port in each cycle
  typedef logic [PORT_ROW_BITS-1:0] row_index_t;
  typedef logic [PORT_ROW_BITS+PageBits-1:0] page_index_t;

  typedef struct packed {
    logic [TABLE_TAG_BITS-1:0] tag;
    logic [(1<<PageBits)-1:0]  in_use;  // pages that have been booked since it was claimed
  } row_t;

  typedef enum logic [1:0] {
    Done,
    Search,
    Hold
  } phase_e;

  (* ram_style = "block" *) page_t pages[Cores<<$bits(page_index_t)];
  (* ram_style = "block" *) row_t  rows [Cores<<PORT_ROW_BITS];

  phase_e phase_q;
  cycle_t cycle_q;  // where the search or the hold has got to
  cycle_t issue_q;
  page_t wanted_q;  // the ports that it may use, in each cycle of the page from `cycle_q` on
  logic [7:0] cycles_left_q;  // for which the port is to be held, the issue's own included
  page_index_t current_q;
  page_t page_q;
  row_t row_q;

  page_t busy, open;
  logic in_use, found;

  function automatic logic [TABLE_TAG_BITS-1:0] row_tag();
    return cycle_q[PORT_ROW_SHIFT+PORT_ROW_BITS+:TABLE_TAG_BITS];
  endfunction

  function automatic logic wide();
    return HasWide && settings_i[REGISTER_WIDE_PORTS][0];
  endfunction

  // Where there is room for wide pages, narrow ones take the odd places.
  function automatic page_index_t page_at(page_index_t index);
    return index | page_index_t'(HasWide && !wide());
  endfunction

  function automatic page_t every_cycle(logic [WIDE_PORTS-1:0] chosen);
    page_t page;
    page = wide() ? page_t'(chosen) : page_t'({2{chosen[NARROW_PORTS-1:0]}});
    page |= page << 16;
    return page | page << 32;
  endfunction

  function automatic page_t from_cycle(page_t page, logic [2:0] cycle);
    return page << (wide() ? {cycle[1:0], 4'b0} : {cycle, 3'b0});
  endfunction

  function automatic logic [2:0] first_open_cycle();
    logic [2:0] cycle;
    cycle[2] = open[31:0] == 0;
    cycle[1] = cycle[2] ? open[47:32] == 0 : open[15:0] == 0;
    cycle[0] = cycle[2] ? (cycle[1] ? open[55:48] == 0 : open[39:32] == 0) :
        (cycle[1] ? open[23:16] == 0 : open[7:0] == 0);
    return wide() ? {cycle_q[2], cycle[2:1]} : cycle;
  endfunction

  always_comb begin
    in_use = 'x;
    busy = 'x;
    open = 'x;
    found = 1'b0;
    done_o = 1'b1;
    issue_o = issue_q;
    if (phase_q != Done) begin
      in_use = row_q.tag == row_tag() && row_q.in_use[current_q[PageBits-1:0]];
      open = wanted_q;
      busy = '0;
      found = phase_q == Search;
      if (found) issue_o = cycle_q;
      if (in_use) begin
        busy = page_q;
        open &= ~page_q;
        if (found) issue_o[2:0] = first_open_cycle();
        found &= open != 0;
      end
      done_o = found && cycles_left_q <= 1;
    end
  end

  function automatic logic [WIDE_PORTS-1:0] port_of(page_t booking);
    logic [15:0] pair;
    pair = booking[63:48] | booking[47:32] | booking[31:16] | booking[15:0];
    return wide() ? pair : {8'b0, pair[15:8] | pair[7:0]};
  endfunction

  // Books as many of the open cycles as the occupancy still needs. Only one port is open by now, so
  // a byte stands for a cycle in either kind of page.
  task automatic hold(output page_t booking);
    automatic logic [3:0] count = 4'd1;
    booking = '0;
    for (int cycle = 0; cycle < 8; cycle++) begin
      if (8'(count) < cycles_left_q) booking |= open & page_t'(8'hff) << 8 * cycle;
      count += 4'(open[8*cycle+:8] != 0);
    end
    phase_q <= cycles_left_q <= 8'(count) ? Done : Hold;
    cycles_left_q <= cycles_left_q - 8'(count) + 1'b1;
  endtask

  always_ff @(`CLOCK) begin
    if (start_i || phase_q != Done || clear_i) begin : step
      automatic logic books = found || phase_q == Hold;
      automatic page_index_t current = current_q;
      automatic page_index_t next = done_o ? page_at(page_index_t'(ready_i >> PageShift)) :
          found ? current : page_at(current + 1'b1);
      automatic row_index_t written_row = clear_i ? sweep_i : row_index_t'(current >> PageBits);
      automatic row_index_t next_row = row_index_t'(next >> PageBits);
      automatic page_t booking = open & -open;
      automatic logic claims = books && !in_use;
      automatic row_t row = '0;

      if (claims) begin
        row = {row_tag(), row_q.tag == row_tag() ? row_q.in_use : '0};
        row.in_use |= $bits(row.in_use)'(1) << current[PageBits-1:0];
      end
      if (phase_q == Hold) hold(booking);
      if (start_i || !done_o) begin
        page_q <= books && next == current ? busy | booking : pages[{core_i, next}];
        row_q  <= (claims || clear_i) && next_row == written_row ? row : rows[{core_i, next_row}];
      end
      if (books) pages[{core_i, current}] `GETS busy | booking;
      if (claims || clear_i) rows[{core_i, written_row}] `GETS row;

      if (start_i) begin
        phase_q <= ports_i != 0 ? Search : Done;
        cycle_q <= ready_i;
        issue_q <= ready_i;
        wanted_q <= from_cycle(every_cycle(ports_i), ready_i[2:0]);
        cycles_left_q <= occupancy_i;
      end else if (found) begin
        phase_q <= done_o ? Done : Hold;
        cycle_q <= issue_o;
        issue_q <= issue_o;
        if (cycles_left_q > 1) wanted_q <= from_cycle(every_cycle(port_of(booking)), issue_o[2:0]);
      end else begin
        cycle_q  <= (cycle_q | cycle_t'(wide() ? 3 : 7)) + 1'b1;
        wanted_q <= every_cycle(wide() ? wanted_q[63:48] : 16'(wanted_q[63:56]));
      end
      current_q <= next;
    end
    if (rst_i) phase_q <= Done;
  end

  `ASSERT_IF(search_starts_only_when_done, start_i, done_o)
  `ASSERT_IF(ports_fit_the_page, start_i, wide() || ports_i >> NARROW_PORTS == 0)
  `ASSERT_IF(no_port_is_booked_twice, phase_q != Done, (open & busy) == 0)
  `ASSERT_IF(issue_is_not_early, found, issue_o >= cycle_q)
endmodule

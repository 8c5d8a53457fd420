// The memory of the tag store: rows of entries, and the sharers of the home level's lines.
//
// With FAST_SIMULATION the simulator's host holds the words, so that a capacity of a gigabyte of
// cache costs neither time nor memory until it is used. Both versions behave the same.
`include "simulation.svh"

module cache_ram
  import engine_pkg::*;
#(
    parameter int unsigned Rows = 1024,
    parameter int unsigned RowWays = 2,
    parameter int unsigned Width = 45,
    parameter int unsigned KeyBits = 38,  // the upper part of an entry; its rank comes next
    parameter int unsigned EpochBits = 4,  // the upper part of a key
    parameter int unsigned Cores = 8,
    localparam int unsigned RowBits = $clog2(Rows),
    localparam int unsigned WayBits = $clog2(RowWays),
    localparam int unsigned LineBits = RowBits + WayBits
) (
    input logic clk_i,

    // A shift or an ageing applies to the row that was read last.
    input row_write_e write_i,
    input logic [RowBits-1:0] write_row_i,
    input logic [WayBits-1:0] write_way_i,
    input logic [Width-1:0] write_entry_i,

    // A read sees a write of the same clock. The row is there for the next clock only.
    input logic read_i,
    input logic [RowBits-1:0] read_row_i,

    // Searches the row that was read last, and falls back on one way if no key matches.
    input logic search_i,
    input logic [KeyBits-1:0] key_i,
    input logic [WayBits-1:0] fallback_i,
    output logic matched_o,
    output logic [WayBits-1:0] way_o,
    output logic [Width-1:0] entry_o,

    // With a search: the first way, up to the fallback, that has the greatest claim.
    input logic survey_i,
    output logic [WayBits-1:0] claim_way_o,
    output claim_t claim_o,

    // A write goes to the address that was read last.
    input  logic                sharers_read_i,
    input  logic [LineBits-1:0] sharers_address_i,
    output logic [   Cores-1:0] sharers_o,
    input  logic                sharers_write_i,
    input  logic [   Cores-1:0] sharers_i
);
  localparam int unsigned RankLow = Width - KeyBits - $bits(rank_t);

  typedef logic [WayBits-1:0] way_t;
  typedef logic [Width-1:0] entry_t;

  logic [RowBits-1:0] read_row_q;
  logic [LineBits-1:0] sharers_address_q;

  function automatic entry_t cleared(way_t way);
    return write_entry_i | entry_t'(way) << $bits(line_state_e);
  endfunction

  function automatic entry_t aged(entry_t entry);
    entry[RankLow+:$bits(rank_t)] += write_entry_i[RankLow+:$bits(rank_t)];
    return entry;
  endfunction

`ifdef FAST_SIMULATION
  import "DPI-C" function chandle lazy_ram_open(int unsigned count);
  import "DPI-C" function void lazy_ram_close(chandle words);
  import "DPI-C" function longint unsigned lazy_ram_read(
    chandle words,
    int unsigned address
  );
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

  function automatic entry_t entry_at(way_t way);
    return entry_t'(lazy_ram_read(entries, 32'({read_row_q, way})));
  endfunction

  task automatic write_way(way_t way, entry_t entry);
    lazy_ram_write(entries, 32'({write_row_i, way}), 64'(entry));
  endtask

  task automatic write_row();
    if (write_i == RowShift) begin
      for (way_t way = write_way_i; way != 0; way--) write_way(way, entry_at(way - 1'b1));
      write_way('0, write_entry_i);
    end else if (write_i == RowSet) begin
      write_way(write_way_i, write_entry_i);
    end else if (write_i == RowAge) begin
      for (way_t way = '1; way != 0; way--) write_way(way, aged(entry_at(way)));
      write_way('0, aged(entry_at('0)));
    end else begin
      for (int way = 0; way < RowWays; way++) write_way(way_t'(way), cleared(way_t'(way)));
    end
  endtask

  always_ff @(`CLOCK) begin
    if (write_i != RowKeep) write_row();
    if (read_i) read_row_q <= read_row_i;
    if (sharers_write_i) lazy_ram_write(sharers, 32'(sharers_address_q), 64'(sharers_i));
    if (sharers_read_i) sharers_o <= Cores'(lazy_ram_read(sharers, 32'(sharers_address_i)));
  end
`else
  entry_t [RowWays-1:0] row;
  (* ram_style = "block" *) logic [Cores-1:0] sharers[Rows*RowWays];
  logic [RowBits-1:0] write_row_q;

  // Reading in every clock keeps the late enable away from the many block RAMs.
  logic unused_read;
  assign unused_read = read_i;

  function automatic entry_t entry_at(way_t way);
    return row[way];
  endfunction

  for (genvar way = 0; way < RowWays; way++) begin : gen_ways
    (* ram_style = "block" *) entry_t entries[Rows];
    entry_t written, stored_q, written_q;
    logic write, wrote_q;

    always_comb begin
      write = write_i inside {RowClear, RowAge} || (write_i == RowSet && write_way_i == way) ||
          (write_i == RowShift && int'(write_way_i) >= way);
      written = write_i == RowClear ? cleared(way) : write_entry_i;
      if (write_i == RowShift && way != 0) written = row[way_t'(way-1)];
      if (write_i == RowAge) written = aged(row[way]);
    end

    always_ff @(`CLOCK) begin
      stored_q  <= entries[read_row_i];
      written_q <= written;
      wrote_q   <= write;
      if (write) entries[write_row_i] <= written;
    end

    assign row[way] = wrote_q && write_row_q == read_row_q ? written_q : stored_q;
  end

  always_ff @(`CLOCK) begin
    read_row_q  <= read_row_i;
    write_row_q <= write_row_i;
    sharers_o   <= sharers[sharers_address_i];
    if (sharers_write_i) sharers[sharers_address_q] <= sharers_i;
  end
`endif

  always_ff @(`CLOCK) if (sharers_read_i) sharers_address_q <= sharers_address_i;

  function automatic claim_t claim_of(way_t way);
    entry_t entry;
    logic   free;
    entry = entry_at(way);
    free = entry[Width-1-:EpochBits] != key_i[KeyBits-1-:EpochBits] ||
        entry[$bits(line_state_e)-1:0] == StateInvalid;
    return {free, free ? rank_t'(0) : rank_t'(entry >> RankLow)};
  endfunction

  always_comb begin
    matched_o = 1'b0;
    way_o = 'x;
    entry_o = 'x;
    claim_way_o = 'x;
    claim_o = 'x;
    if (search_i) begin
      for (int way = 0; way < RowWays; way++) begin
        way_o = way_t'(way);
        entry_o = entry_at(way_o);
        matched_o = entry_o[Width-1-:KeyBits] == key_i;
        if (matched_o) break;
      end
      if (!matched_o) begin
        way_o   = fallback_i;
        entry_o = entry_at(way_o);
      end
      if (survey_i) begin
        claim_way_o = '0;
        claim_o = '0;
        for (int way = 0; way < RowWays; way++) begin
          if (way_t'(way) <= fallback_i && claim_of(way_t'(way)) > claim_o)
            {claim_way_o, claim_o} = {way_t'(way), claim_of(way_t'(way))};
        end
      end
    end
  end
endmodule

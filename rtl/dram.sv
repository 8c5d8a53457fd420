// DRAM: channels, each with a bus and with banks that keep a row open. The interconnect's requests
// pass through here too, since one block keeps the time of all buses and banks.
//
// A controller serves the requests that wait for an open row before it opens another. So a bank
// remembers the last rows that it opened, and each of them counts as open until the bank starts on
// the latest. That also keeps a core's rows open while one that is ahead of it opens others.
`include "assertions.svh"
`include "simulation.svh"

module dram
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Channels = 2,
    parameter int unsigned Banks = 16,  // of all channels together
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,
    input logic reset_i,

    // A request for the interconnect, or for the reads and writes of `outcome_i`, which stays until
    // it is idle again. Either way `cost_i` is that of all the lines, and may be 0.
    output logic idle_o,
    input logic start_i,  // ignored unless idle
    input logic dram_i,
    /* verilator lint_off UNUSEDSIGNAL */
    input outcome_t outcome_i,
    /* verilator lint_on UNUSEDSIGNAL */
    input cycle_t cycle_i,
    input logic [31:0] cost_i,
    output cycle_t cycle_o,  // from when the latency counts; valid once idle again

    input logic [CoreBits-1:0] core_i,
    input logic drain_i,
    input logic [4:0] drain_index_i,
    output cycle_t drained_o
);
  localparam int unsigned Buses = 1 + Channels;  // the interconnect comes first
  localparam int unsigned DigitBits = 4;  // of a piece that one clock of division takes
  localparam int unsigned Digits = ($bits(line_t) - DRAM_PIECE_SHIFT + DigitBits - 1) / DigitBits;

  typedef logic [$clog2(Buses+Banks)-1:0] index_t;
  typedef logic [$clog2(Banks)-1:0] bank_t;
  typedef logic [$clog2(Channels):0] channels_t;
  typedef logic [OPEN_ROW_BITS-1:0] way_t;
  typedef logic [TABLE_TAG_BITS-1:0] tag_t;

  typedef struct packed {
    cycle_t begun;
    tag_t   tag;    // 0 stands for no row
  } row_t;

  typedef struct packed {
    logic writing;
    bank_t bank;
    channels_t channel;
  } transfer_t;

  typedef enum logic [3:0] {
    Idle,
    Locate,
    Divide,
    Place,
    Search,  // the bank's rows, one in a clock
    Decide,
    Open,
    Opened,
    Transfer,
    Transferred,
    ClearRows,
    ClearBus,
    ClearBank
  } phase_e;

  phase_e phase_q;
  row_t rows[Banks<<OPEN_ROW_BITS];
  transfer_t transfer_q;
  logic known_q;
  cycle_t arrival_q, cycle_q, start_q, latest_q, granted;
  logic [Digits*DigitBits-1:0] piece_q;  // becomes the quotient
  logic [$clog2(Digits)-1:0] digit_q;
  way_t way_q, next_q;
  tag_t tag_q;
  row_t row_q;  // the one of `way_q`: the request's own, or else the oldest

  function automatic channels_t channels();
    return channels_t'(settings_i[REGISTER_DRAM_CHANNELS]);
  endfunction

  function automatic logic has_banks();
    return settings_i[REGISTER_DRAM_BANKS][$clog2(Banks):0] != 0;
  endfunction

  function automatic bank_t bank_mask();
    return bank_t'(settings_i[REGISTER_DRAM_BANKS]) - 1'b1;
  endfunction

  function automatic cycle_t row_cycles();
    return cycle_t'(settings_i[REGISTER_DRAM_ROW_CYCLES][15:0]);
  endfunction

  // One channel without banks books an access's lines together, as the interconnect does.
  function automatic logic passes_through();
    return !dram_i || (channels() == 1 && !has_banks());
  endfunction

  logic channel_idle, books, clears;
  index_t index;
  cycle_t cycle;
  logic [31:0] cost;

  always_comb begin
    {books, clears} = '0;
    index = 'x;
    cycle = 'x;
    cost = 'x;
    if (phase_q != Idle) begin
      clears = phase_q >= ClearBus;
      index  = phase_q inside {Open, ClearBank} ? index_t'(Buses) + index_t'(transfer_q.bank) :
          index_t'(transfer_q.channel) + index_t'(phase_q != ClearBus);
      cycle  = cycle_q;
      cost   = 32'(row_cycles()) << COST_FRACTION_BITS;
      if (phase_q != Open)
        cost = transfer_q.writing ?
            32'(outcome_i.dram_writes) * settings_i[REGISTER_DRAM_WRITE_COST] :
            settings_i[REGISTER_DRAM_COST];
      books = phase_q inside {Open, Transfer} && cost != 0;
    end else if (start_i) begin
      index = index_t'(dram_i);
      cycle = cycle_i;
      cost  = cost_i;
      books = passes_through() && cost_i != 0;
    end
  end

  channel #(
      .Buses(Buses),
      .Banks(Banks)
  ) u_channel (
      .clk_i,
      .rst_i,
      .idle_o (channel_idle),
      .clear_i(clears),
      .start_i(books),
      .index_i(index),
      .cycle_i(cycle),
      .cost_i (cost),
      .cycle_o(granted)
  );

  tally #(
      .Cores(Cores),
      .First(TALLY_DRAM_ROW_MISSES)
  ) u_tally (
      .clk_i,
      .core_i,
      .add_i(phase_q == Open),
      .add_index_i(3'(TALLY_DRAM_ROW_MISSES)),
      .amount_i(cycle_t'(1)),
      .drain_i,
      .drain_index_i,
      .drained_o
  );

  logic booked_q;  // the channel has the answer to the last request
  assign idle_o  = phase_q == Idle && channel_idle;
  assign cycle_o = booked_q ? granted : cycle_q;

  task automatic divide();
    automatic logic [$bits(piece_q)-1:0] piece = piece_q;
    automatic channels_t remainder = transfer_q.channel;
    for (int i = 0; i < DigitBits; i++) begin
      remainder = channels_t'({remainder, piece[$bits(piece)-1]});
      piece = {piece[$bits(piece)-2:0], remainder >= channels()};
      if (piece[0]) remainder -= channels();
    end
    if (digit_q == 0) phase_q <= has_banks() ? Place : Transfer;
    transfer_q.channel <= remainder;
    piece_q `GETS piece;
    digit_q `GETS digit_q - 1'b1;
  endtask

  task automatic place();
    automatic line_t row = line_t'(piece_q) >> settings_i[REGISTER_DRAM_ROW_SHIFT][3:0];
    phase_q <= Search;
    transfer_q.bank <= (bank_t'(spread_bits(row)) & bank_mask()) * bank_t'(channels()) +
        bank_t'(transfer_q.channel);
    tag_q `GETS tag_t'({row ^ row >> (TABLE_TAG_BITS - 1), 1'b1});
    next_q `GETS '0;
    known_q `GETS 1'b0;
    latest_q `GETS '0;
  endtask

  task automatic search(row_t row);
    if (next_q == 0 || row.tag == tag_q || (!known_q && row < row_q)) begin
      way_q `GETS next_q;
      row_q `GETS row;
    end
    if (next_q == '1) phase_q <= Decide;
    known_q `GETS known_q || row.tag == tag_q;
    latest_q `GETS later(latest_q, row.begun);
    next_q `GETS next_q + 1'b1;
  endtask

  task automatic decide();
    phase_q <= Open;
    if (known_q && (row_q.begun == latest_q || cycle_q <= latest_q)) begin
      phase_q <= Transfer;
      cycle_q <= later(cycle_q, (row_q.begun < cycle_q ? row_q.begun : cycle_q) + row_cycles());
    end
  endtask

  // Writes wait in a buffer, and hold the access up only once that is full.
  task automatic finish_transfer();
    booked_q <= 1'b0;
    phase_q  <= Idle;
    if (transfer_q.writing) begin
      cycle_q <= later(start_q + cycle_t'(WRITE_BUFFER_CYCLES), cycle_o) -
          cycle_t'(WRITE_BUFFER_CYCLES);
    end else if (outcome_i.dram_writes != 0) begin
      phase_q <= Locate;
      transfer_q.writing <= 1'b1;
      cycle_q <= arrival_q;
      start_q `GETS cycle_o;
    end else begin
      cycle_q <= cycle_o;
    end
  endtask

  task automatic clear();
    if (phase_q == ClearBus) begin
      transfer_q.channel <= transfer_q.channel + 1'b1;
      if (transfer_q.channel == channels()) phase_q <= has_banks() ? ClearBank : Idle;
    end else if (phase_q == ClearBank) begin
      phase_q <= ClearRows;
    end else begin
      automatic bank_t banks = bank_t'(settings_i[REGISTER_DRAM_BANKS]) * bank_t'(channels());
      phase_q <= transfer_q.bank + 1'b1 == banks ? Idle : ClearBank;
      transfer_q.bank  <= transfer_q.bank + 1'b1;
    end
  endtask

  always_ff @(`CLOCK) begin
    if (phase_q != Idle) begin : step
      automatic row_t row = rows[{transfer_q.bank, next_q}];
      // A bank's rows are emptied while the channel sweeps its buckets.
      if (phase_q == (channel_idle ? Opened : ClearRows))
        rows[{transfer_q.bank, way_q}] `GETS phase_q == Opened ? {cycle_o, tag_q} : '0;
      if (phase_q == ClearRows) way_q `GETS way_q + 1'b1;
      if (channel_idle) begin
        unique case (phase_q)
          Locate: begin
            automatic line_t line = transfer_q.writing ? outcome_i.written_line : outcome_i.line;
            phase_q <= Divide;
            transfer_q.channel <= '0;
            piece_q `GETS $bits(piece_q)'(spread_bits(line >> DRAM_PIECE_SHIFT));
            digit_q `GETS $bits(digit_q)'(Digits - 1);
          end
          Divide: divide();
          Place: place();
          Search: search(row);
          Decide: decide();
          Open, Transfer: begin
            phase_q  <= phase_q == Open ? Opened : Transferred;
            booked_q <= books;
          end
          Opened: begin
            phase_q <= Transfer;
            cycle_q <= cycle_o + row_cycles();
          end
          Transferred: finish_transfer();
          default: clear();
        endcase
      end
    end else if (start_i && channel_idle) begin
      if (!passes_through() && (outcome_i.dram_reads || outcome_i.dram_writes != 0))
        phase_q <= Locate;
      booked_q <= books;
      cycle_q <= cycle_i;
      transfer_q.writing <= !outcome_i.dram_reads;
      arrival_q `GETS cycle_i;
      start_q `GETS cycle_i;
    end else if (reset_i) begin
      phase_q <= ClearBus;
      transfer_q.channel <= '0;
      transfer_q.bank <= '0;
    end
    if (rst_i) phase_q <= Idle;
  end

  `ASSERT_IF(reset_finds_it_idle, reset_i, idle_o)
  `ASSERT_IF(piece_has_a_channel, phase_q == Transfer, transfer_q.channel < channels())
  `ASSERT_IF(bank_is_booked_no_earlier_than_asked, phase_q == Opened && channel_idle,
             cycle_o >= arrival_q)
endmodule

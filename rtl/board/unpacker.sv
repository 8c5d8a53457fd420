// Turns the link's packed bytes back into the engine's 64-bit words, one a clock.
// host/backend/board/board_packer.h describes the format.
`include "assertions.svh"

module unpacker
  import link_pkg::*;
  import protocol_pkg::*;
(
    input  logic clk_i,
    input  logic rst_i,
    output logic idle_o,  // no word can come out without more input

    input  logic  valid_i,
    output logic  ready_o,
    input  word_t data_i,

    output logic        valid_o,
    input  logic        ready_i,
    output logic [63:0] data_o
);
  localparam int unsigned ContextBits = 10;
  localparam int unsigned ContextShift = 3;
  localparam logic [7:0] Padding = 8'hfe;

  typedef logic [ContextBits-1:0] context_t;

  function automatic context_t next_context(context_t previous, logic [63:0] word);
    logic accesses = word[WORD_OPCODE_BITS-1:0] >= WORD_OPCODE_BITS'(OPCODE_LOAD);
    logic [63:0] fixed = accesses ? 64'(word[WORD_ADDRESS-1:0]) : word;
    context_t next = previous << ContextShift;
    for (int i = 0; i < 64; i += ContextBits) next ^= context_t'(fixed >> i);
    return next;
  endfunction

  // The first stage takes a token from a ring of 16 bytes and spreads its bytes to their places.
  logic [3:0][31:0] ring_q;
  logic [2:0] write_q;  // in words, and
  logic [4:0] read_q;  // in bytes, each with one bit more than the ring needs
  logic [7:0][7:0] spread, spread_q;
  logic [7:0] mask_q;
  logic [3:0] token_bytes;
  logic token_valid_q;

  wire [15:0][7:0] ring_bytes = ring_q;
  wire [4:0] held_bytes = {write_q, 2'b00} - read_q;
  wire [7:0] mask = ring_bytes[read_q[3:0]];
  wire has_token = held_bytes != '0 && held_bytes >= 5'(token_bytes);
  wire merge = token_valid_q && (!valid_o || ready_i);
  wire take = has_token && (!token_valid_q || merge);

  assign ready_o = held_bytes <= 5'd12;
  assign idle_o  = !has_token && !token_valid_q && !valid_o;

  always_comb begin
    token_bytes = 4'd1;
    for (int i = 0; i < 8; i++) begin
      spread[i] = ring_bytes[4'(read_q[3:0]+token_bytes)];
      token_bytes += 4'(mask[i]);
    end
    if (mask == Padding) token_bytes = 4'd1;
  end

  always_ff @(posedge clk_i) begin : tokens
    if (valid_i && ready_o) begin
      ring_q[write_q[1:0]] <= data_i;
      write_q <= write_q + 1'b1;
    end
    if (merge) token_valid_q <= 1'b0;
    if (take) begin
      read_q <= read_q + 5'(token_bytes);
      token_valid_q <= mask != Padding;
      mask_q <= mask;
      spread_q <= spread;
    end
    if (rst_i) {write_q, read_q, token_valid_q} <= '0;
  end

  // The second stage fills in the rest from the word that last followed the same context. The table
  // needs no clearing, as the host sends a whole word the first time that it meets a context.
  logic [63:0] table_ram[1<<ContextBits];
  logic [63:0] stored_q;
  logic [7:0][7:0] word;
  context_t context_q;
  logic repeated_q;  // the context did not change, so stored_q is one word out of date

  wire [7:0][7:0] predicted = repeated_q ? data_o : stored_q;
  wire context_t context_d = next_context(context_q, word);

  always_comb for (int i = 0; i < 8; i++) word[i] = mask_q[i] ? spread_q[i] : predicted[i];

  always_ff @(posedge clk_i) begin : words
    valid_o <= merge || (valid_o && !ready_i);
    if (merge) begin
      data_o <= word;
      context_q <= context_d;
      repeated_q <= context_d == context_q;
    end
    if (rst_i) {valid_o, context_q} <= '0;
  end

  always_ff @(posedge clk_i) begin : memory
    if (merge) table_ram[context_q] <= word;
    if (merge) stored_q <= table_ram[context_d];
  end

  `ASSERT_HANDSHAKE(bytes_stay_until_taken, valid_i, ready_o, data_i)
  `ASSERT_HANDSHAKE(word_stays_until_taken, valid_o, ready_i, data_o)
  `ASSERT(ring_never_overflows, held_bytes <= 5'd16)
endmodule

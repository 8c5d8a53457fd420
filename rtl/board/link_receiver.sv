// Checks each packet from a host, and queues the words that continue the stream.
//
// Positions count words since the session began: read_q <= accepted_o <= fill_q <= read_q + Depth.
// Words are written past accepted_o as they arrive, and become part of the stream only if the packet
// turns out whole and the holder's. The check is the link's own CRC, because the MAC loses its
// verdict on a padded frame, and drops words without a sign when its FIFO overflows.
`include "assertions.svh"

module link_receiver
  import link_pkg::*;
#(
    parameter int unsigned Depth = 4096
) (
    input logic clk_i,
    input logic rst_i,
    input logic restart_i,  // a session begins

    input logic        rx_valid_i,
    input word_t       rx_data_i,
    input logic        rx_last_i,
    input logic [31:0] rx_address_i,
    input logic [15:0] rx_port_i,

    output logic     request_valid_o,  // one clock after the end of each undamaged packet
    output request_t request_o,
    output logic     request_gap_o,    // it ends past what could be accepted
    input  logic     accept_i,         // with request_valid_o: keep its words
    output word_t    accepted_o,
    output word_t    limit_o,          // the host may send the words before this position
    output logic     empty_o,

    output logic  valid_o,
    input  logic  ready_i,
    output word_t data_o
);
  localparam int unsigned IndexBits = $clog2(Depth);

  if (Depth != 1 << IndexBits) begin : g_bad_depth
    $error("Depth must be a power of two");
  end

  word_t ring[Depth];
  word_t crc_q, position_q, fill_q, read_q;
  logic [2:0] header_words_q;
  logic magic_q, ended_q, whole_q;

  wire in_payload = header_words_q == 3'(LinkRequestHeaderWords);
  wire carries_word = rx_valid_i && in_payload && !rx_last_i;
  wire store = carries_word && position_q == fill_q && fill_q != limit_o;
  wire fetch = read_q != accepted_o && (!valid_o || ready_i);

  assign empty_o = read_q == accepted_o && !valid_o;
  assign limit_o = read_q + Depth;
  assign request_valid_o = ended_q && whole_q && magic_q && crc_q == CrcResidue;
  assign request_gap_o = $signed(position_q - fill_q) > 0;

  always_ff @(posedge clk_i) begin : parse
    ended_q <= rx_valid_i && rx_last_i;
    if (rx_valid_i) begin
      crc_q   <= crc_step(header_words_q == '0 ? CrcStart : crc_q, rx_data_i);
      whole_q <= in_payload;
      if (rx_last_i) header_words_q <= '0;
      else if (!in_payload) header_words_q <= header_words_q + 1'b1;
      case (header_words_q)
        3'd0: begin
          magic_q <= rx_data_i[15:0] == LinkMagic;
          request_o.version <= rx_data_i[23:16];
          request_o.kind <= rx_data_i[31:24];
        end
        3'd1: request_o.from <= '{address: rx_address_i, port: rx_port_i, session: rx_data_i};
        3'd2: position_q <= rx_data_i;
        3'd3: request_o.acknowledged <= rx_data_i;
        3'd4: request_o.attempt <= rx_data_i;
        default: if (carries_word) position_q <= position_q + 1;
      endcase
    end
    if (rst_i) begin
      header_words_q <= '0;
      ended_q <= 1'b0;
    end
  end

  always_ff @(posedge clk_i) begin : queue
    if (store) fill_q <= fill_q + 1;
    if (request_valid_o && accept_i) accepted_o <= fill_q;
    else if (ended_q) fill_q <= accepted_o;
    if (fetch) read_q <= read_q + 1;
    valid_o <= fetch || (valid_o && !ready_i);
    if (rst_i || restart_i) begin
      {fill_q, accepted_o, read_q} <= '0;
      valid_o <= 1'b0;
    end
  end

  always_ff @(posedge clk_i) begin : memory
    if (store) ring[fill_q[IndexBits-1:0]] <= rx_data_i;
    if (fetch) data_o <= ring[read_q[IndexBits-1:0]];
  end

  `ASSERT_HANDSHAKE(word_stays_until_taken, valid_o, ready_i || restart_i, data_o)
  `ASSERT(positions_keep_their_order,
          accepted_o - read_q <= fill_q - read_q && fill_q - read_q <= Depth)
  `ASSERT_IF(only_a_whole_packet_is_accepted, accept_i, request_valid_o)
endmodule

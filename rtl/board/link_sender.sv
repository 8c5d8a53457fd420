// Keeps the engine's words until the host has acknowledged them, and builds packets.
//
// Every reply carries all the words that are not yet acknowledged, so any later reply makes up for a
// lost one and the board needs no timer. Once a packet has begun, tx_valid_o stays high to its end:
// Ethernet cannot pause within a frame.
`include "assertions.svh"

module link_sender
  import link_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic restart_i,  // a session begins

    input  logic  valid_i,
    output logic  ready_o,
    input  word_t data_i,

    input  logic   acknowledge_i,
    input  word_t  acknowledged_i,
    output logic   has_news_o,      // there are words that no reply has carried
    input  logic   send_i,          // taken while tx_valid_o is low
    input  reply_t reply_i,

    output logic        tx_valid_o,
    input  logic        tx_ready_i,
    output word_t       tx_data_o,
    output logic        tx_last_o,
    output logic [15:0] tx_bytes_o,
    output logic [31:0] tx_address_o,
    output logic [15:0] tx_port_o
);
  localparam int unsigned IndexBits = $clog2(LinkReplyAllowanceWords);
  typedef logic [IndexBits:0] count_t;

  word_t ring[LinkReplyAllowanceWords];
  word_t oldest_q;  // the position of the first word that is not acknowledged
  count_t write_q;
  reply_t reply_q;
  word_t position_q, payload_q, crc_q;
  count_t sent_q, last_q;  // words of this packet that have gone, and the index of its CRC

  wire count_t kept = write_q - count_t'(oldest_q);
  wire store = valid_i && ready_o;
  wire start = send_i && !tx_valid_o;
  wire advance = tx_valid_o && tx_ready_i;
  wire count_t sent_d = sent_q + count_t'(advance);
  wire [IndexBits-1:0] payload_index =
      IndexBits'(position_q) + IndexBits'(sent_d) - IndexBits'(LinkReplyHeaderWords);

  assign ready_o = kept != count_t'(LinkReplyAllowanceWords);
  assign tx_last_o = sent_q == last_q;
  assign tx_bytes_o = (16'(last_q) + 16'd1) << 2;
  assign tx_address_o = reply_q.to.address;
  assign tx_port_o = reply_q.to.port;

  always_comb begin
    case (sent_q)
      0: tx_data_o = {reply_q.kind, LinkVersion, LinkMagic};
      1: tx_data_o = reply_q.to.session;
      2: tx_data_o = position_q;
      3: tx_data_o = reply_q.acknowledged;
      4: tx_data_o = reply_q.gap_attempt;
      5: tx_data_o = reply_q.limit;
      6: tx_data_o = word_t'(reply_q.idle);
      default: tx_data_o = tx_last_o ? ~crc_q : payload_q;
    endcase
  end

  always_ff @(posedge clk_i) begin : allowance
    if (store) write_q <= write_q + 1'b1;
    // An acknowledgement that was overtaken lies before oldest_q and fails this test.
    if (acknowledge_i && acknowledged_i - oldest_q <= word_t'(kept)) oldest_q <= acknowledged_i;
    if (store) has_news_o <= 1'b1;
    else if (start && reply_i.kind == LinkReply) has_news_o <= 1'b0;
    if (rst_i || restart_i) begin
      oldest_q <= '0;
      write_q <= '0;
      has_news_o <= 1'b0;
    end
  end

  always_ff @(posedge clk_i) begin : packet
    sent_q <= sent_d;
    if (advance) crc_q <= crc_step(crc_q, tx_data_o);
    if (advance && tx_last_o) tx_valid_o <= 1'b0;
    if (start) begin
      tx_valid_o <= 1'b1;
      reply_q <= reply_i;
      position_q <= oldest_q;
      sent_q <= '0;
      last_q <= count_t'(LinkReplyHeaderWords) + (reply_i.kind == LinkReply ? kept : '0);
      crc_q <= CrcStart;
    end
    if (rst_i) tx_valid_o <= 1'b0;
  end

  // A word may be overwritten while its packet leaves, but only once the host has it already.
  always_ff @(posedge clk_i) begin : memory
    if (store) ring[write_q[IndexBits-1:0]] <= data_i;
    payload_q <= ring[payload_index];
  end

  `ASSERT_HANDSHAKE(event_stays_until_taken, valid_i, ready_o || restart_i, data_i)
  `ASSERT_HANDSHAKE(packet_never_pauses, tx_valid_o, tx_ready_i && tx_last_o,
                    {tx_bytes_o, tx_address_o, tx_port_o})
  `ASSERT(ring_never_overflows, kept <= count_t'(LinkReplyAllowanceWords))
endmodule

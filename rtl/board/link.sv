// A reliable stream of words each way over UDP, for one host at a time. This module decides who
// holds the board and when to reply. host/backend/board/board_packet.h describes the protocol.
`include "assertions.svh"

module link
  import link_pkg::*;
#(
    parameter int unsigned ReceiveWords = 4096,
    // The least time between two packets, so that a talkative engine does not swamp the host.
    parameter int unsigned PauseClocks  = 255
) (
    input  logic clk_i,
    input  logic rst_i,
    input  logic millisecond_i,
    output logic held_o,         // a host has been heard within its lease
    output logic restart_o,      // a session begins: reset all that is behind the link
    input  logic idle_i,         // nothing behind the link will happen without more input
    output logic busy_o,         // there is work, here or behind the link

    input  logic        rx_valid_i,
    input  word_t       rx_data_i,
    input  logic        rx_last_i,
    input  logic [31:0] rx_address_i,
    input  logic [15:0] rx_port_i,
    output logic        tx_valid_o,
    input  logic        tx_ready_i,
    output word_t       tx_data_o,
    output logic        tx_last_o,
    output logic [15:0] tx_bytes_o,
    output logic [31:0] tx_address_o,
    output logic [15:0] tx_port_o,

    output logic  down_valid_o,  // from the host
    input  logic  down_ready_i,
    output word_t down_data_o,
    input  logic  up_valid_i,    // to the host
    output logic  up_ready_o,
    input  word_t up_data_i
);
  request_t request;
  reply_t reply;
  logic request_valid, request_gap, has_news, empty;
  word_t accepted, limit;

  logic open_q, reply_owed_q, refusal_owed_q;
  peer_t holder_q, refused_q;
  logic [7:0] refusal_q;
  word_t gap_attempt_q, told_limit_q;
  logic [$clog2(LinkLeaseMs+1)-1:0] lease_ms_q;
  logic [$clog2(PauseClocks+1)-1:0] pause_q;

  // Replies are never answered, or two boards could keep each other busy for ever.
  wire asked = request_valid && request.kind < LinkReply;
  wire understood = asked && request.version == LinkVersion;
  wire from_holder = understood && open_q && request.from == holder_q;
  wire renews = from_holder && request.kind inside {LinkOpen, LinkData, LinkKeepAlive};
  wire has_data = from_holder && request.kind == LinkData;
  // A host whose lease has run out keeps its session until another host wants the board.
  wire wants_board = understood && !from_holder && request.kind == LinkOpen;
  wire granted = wants_board && !held_o && !tx_valid_o;
  wire unknown = understood && !from_holder && request.kind == LinkData;
  wire refused = (asked && !understood) || (wants_board && held_o) || unknown;

  wire much_room = limit - told_limit_q >= ReceiveWords / 4;
  // Waiting for a lull keeps the words of one event in one packet.
  wire news_due = has_news && !(up_valid_i && up_ready_o);
  wire reply_due = open_q && (reply_owed_q || news_due || much_room);
  wire may_send = pause_q == '0 && !tx_valid_o && !granted && !restart_o;
  wire send = may_send && (refusal_owed_q || reply_due);

  assign busy_o = !(empty && idle_i);
  assign held_o = lease_ms_q != '0;

  always_comb begin
    reply = '{holder_q, LinkReply, accepted, gap_attempt_q, limit, !busy_o};
    if (refusal_owed_q) reply = '{refused_q, refusal_q, '0, '0, holder_q.address, 1'b0};
  end

  always_ff @(posedge clk_i) begin : holding
    restart_o <= granted || rst_i;
    if (millisecond_i && held_o) lease_ms_q <= lease_ms_q - 1'b1;
    if (renews || granted) lease_ms_q <= $bits(lease_ms_q)'(LinkLeaseMs);
    if (granted) begin
      open_q   <= 1'b1;
      holder_q <= request.from;
    end
    if (rst_i || (from_holder && request.kind == LinkClose)) begin
      open_q <= 1'b0;
      lease_ms_q <= '0;
    end
    if (rst_i) holder_q.address <= '0;
  end

  always_ff @(posedge clk_i) begin : replying
    if (tx_valid_o) pause_q <= $bits(pause_q)'(PauseClocks);
    else if (pause_q != '0) pause_q <= pause_q - 1'b1;
    if (send && refusal_owed_q) refusal_owed_q <= 1'b0;
    if (send && !refusal_owed_q) begin
      reply_owed_q <= 1'b0;
      told_limit_q <= limit;
    end
    if (granted || has_data || (from_holder && request.kind == LinkOpen)) reply_owed_q <= 1'b1;
    if (has_data && request_gap) gap_attempt_q <= request.attempt;
    if (restart_o) gap_attempt_q <= '0;
    if (refused) begin
      refusal_owed_q <= 1'b1;
      refused_q <= request.from;
      refusal_q <= unknown ? LinkUnknown : LinkBusy;
    end
    if (rst_i) {reply_owed_q, refusal_owed_q, pause_q} <= '0;
  end

  link_receiver #(.Depth(ReceiveWords)) u_receiver (
      .clk_i,
      .rst_i,
      .restart_i(restart_o),
      .rx_valid_i,
      .rx_data_i,
      .rx_last_i,
      .rx_address_i,
      .rx_port_i,
      .request_valid_o(request_valid),
      .request_o(request),
      .request_gap_o(request_gap),
      .accept_i(has_data),
      .accepted_o(accepted),
      .limit_o(limit),
      .empty_o(empty),
      .valid_o(down_valid_o),
      .ready_i(down_ready_i),
      .data_o(down_data_o)
  );

  link_sender u_sender (
      .clk_i,
      .rst_i,
      .restart_i(restart_o),
      .valid_i(up_valid_i),
      .ready_o(up_ready_o),
      .data_i(up_data_i),
      .acknowledge_i(has_data),
      .acknowledged_i(request.acknowledged),
      .has_news_o(has_news),
      .send_i(send),
      .reply_i(reply),
      .tx_valid_o,
      .tx_ready_i,
      .tx_data_o,
      .tx_last_o,
      .tx_bytes_o,
      .tx_address_o,
      .tx_port_o
  );

  `ASSERT_IF(lease_belongs_to_a_session, held_o, open_q)
  `ASSERT(request_has_one_answer, $onehot0({granted, refused, from_holder}))
endmodule

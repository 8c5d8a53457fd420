// The packets of the link. host/backend/board/board_packet.h describes them and holds the host's copy of
// these constants.
package link_pkg;
  localparam logic [15:0] LinkMagic = 16'h6c74;
  localparam logic [7:0] LinkVersion = 8'd1;

  localparam logic [7:0] LinkOpen = 8'h01;
  localparam logic [7:0] LinkData = 8'h02;
  localparam logic [7:0] LinkKeepAlive = 8'h03;
  localparam logic [7:0] LinkClose = 8'h04;
  localparam logic [7:0] LinkReply = 8'h80;
  localparam logic [7:0] LinkBusy = 8'h81;
  localparam logic [7:0] LinkUnknown = 8'h82;

  localparam int unsigned LinkRequestHeaderWords = 5;
  localparam int unsigned LinkReplyHeaderWords = 7;
  localparam int unsigned LinkReplyAllowanceWords = 256;
  localparam int unsigned LinkLeaseMs = 2000;

  typedef logic [31:0] word_t;

  typedef struct packed {
    logic [31:0] address;
    logic [15:0] port;
    word_t       session;
  } peer_t;

  typedef struct packed {
    peer_t      from;
    logic [7:0] version;
    logic [7:0] kind;
    word_t      acknowledged;
    word_t      attempt;
  } request_t;

  typedef struct packed {
    peer_t      to;
    logic [7:0] kind;
    word_t      acknowledged;
    word_t      gap_attempt;
    word_t      limit;
    logic       idle;
  } reply_t;

  localparam word_t CrcStart = '1;
  // What crc_step leaves after a whole packet that ends in its own CRC.
  localparam word_t CrcResidue = 32'hdebb20e3;

  // Ethernet's CRC-32, a word at a time.
  function automatic word_t crc_step(word_t crc, word_t word);
    word_t next = crc ^ word;
    for (int i = 0; i < 32; i++) next = (next >> 1) ^ (next[0] ? 32'hedb88320 : '0);
    return next;
  endfunction
endpackage

// The UDP packets between a host and a board; rtl/board/link_pkg.sv has the board's constants.
//
// A packet is little-endian words of 32 bits: a header, a piece of a stream, and the CRC-32 of all
// before it. Positions count words since the session began, and wrap. Every version of the link
// keeps the first two words and the CRC, so that a board can say which version it speaks.
//
//   word  from the host                       from the board
//   0     magic (16 bits), version, kind      the same
//   1     session: random, names the holder   the session that is answered
//   2     position of the first payload word  the same
//   3     all before this position arrived    the same
//   4     attempt: counts the host's rewinds  the last attempt in which words went missing
//   5                                         the host may send up to this position
//   6                                         1 if nothing will happen without more input
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    BOARD_MAGIC = 0x6c74,
    BOARD_LINK_VERSION = 1,
    BOARD_WORD_BYTES = 4,
    BOARD_PACKET_MAX_BYTES = 1472, // fills a standard Ethernet frame
    BOARD_REQUEST_HEADER_WORDS = 5,
    BOARD_REPLY_HEADER_WORDS = 7,
    BOARD_REQUEST_MAX_WORDS =
        BOARD_PACKET_MAX_BYTES / BOARD_WORD_BYTES - BOARD_REQUEST_HEADER_WORDS - 1,
    BOARD_REPLY_ALLOWANCE_WORDS = 256, // the engine stalls when this many are not acknowledged
    BOARD_LEASE_MS = 2000,             // a holder that is silent for longer may be replaced
};

typedef enum {
    BOARD_OPEN = 0x01, // takes the board and resets its engine; harmless when repeated
    BOARD_DATA = 0x02,
    BOARD_KEEP_ALIVE = 0x03, // renews the lease; not answered
    BOARD_CLOSE = 0x04,      // not answered
    BOARD_REPLY = 0x80,
    // Refusals. Word 5 is the last holder's IPv4 address, or 0 if there was none since a reset.
    BOARD_BUSY = 0x81,    // answers BOARD_OPEN, and any packet of another version
    BOARD_UNKNOWN = 0x82, // answers BOARD_DATA of a session that does not hold the board
} board_packet_kind;

typedef struct {
    uint8_t version, kind;
    uint32_t session, position, acknowledged, attempt;
    uint32_t limit, idle; // only from the board
    const uint8_t *payload;
    size_t payload_words;
} board_packet;

// Returns the size in bytes. The payload must leave it at BOARD_PACKET_MAX_BYTES or less.
size_t board_packet_write(const board_packet *packet, uint8_t bytes[BOARD_PACKET_MAX_BYTES]);
// False if the packet is damaged or not ours. Of another version, only the first two words are
// read. The payload points into `bytes`.
bool board_packet_read(const uint8_t *bytes, size_t size, board_packet *packet);

// The host's end of the link to a board, without sockets or clocks: what to send next, and what a
// reply means.
//
// The board takes words only in order and within the limit that it gave. When a packet ends beyond
// what it could take, it names that packet's attempt; the host then goes back to the first missing
// word and begins a new attempt, so one loss causes one rewind. A lost last packet or reply shows
// up when the host polls.
#pragma once

#include "host/backend/board/board_packet.h"
#include "host/backend/link.h"

typedef struct {
    uint32_t id, attempt;
    bool open;
    bool refused; // the board is held by `holder_address`
    uint32_t holder_address;
    uint64_t progress; // counts the replies that moved anything forward

    // Towards the board. Append whole words to `outgoing`; it starts at position `first`.
    byte_vector outgoing;
    uint32_t first, acknowledged, next, furthest, limit;
    bool idle_known; // the engine was seen idle, having taken all before `idle_position`
    uint32_t idle_position;

    // From the board.
    uint32_t received, told_received;
    uint32_t low_half; // of an event, while `received` is odd
} board_session;

void board_session_start(board_session *self, uint32_t id);
void board_session_free(board_session *self);

// Writes the next packet that is due and returns its size, or 0 if none is. With `poll` one is
// always due, and the board will answer it.
size_t board_session_next(board_session *self, bool poll, uint8_t bytes[BOARD_PACKET_MAX_BYTES]);
// Appends a reply's new words to `events`. Ignores what is damaged, stale or for another session,
// and fails when the session cannot go on.
bool board_session_receive(board_session *self, const uint8_t *bytes, size_t size,
                           word_vector *events, failure *why);

// Every word has been sent at least once.
bool board_session_sent_all(const board_session *self);
// The engine has taken every word, and all its output has arrived.
bool board_session_idle(const board_session *self);

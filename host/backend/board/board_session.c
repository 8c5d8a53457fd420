#include "host/backend/board/board_session.h"

#include <endian.h>
#include <string.h>

// Positions wrap, so they are compared by their difference.
static bool is_after(uint32_t position, uint32_t other) {
    return (int32_t)(position - other) > 0;
}

static uint32_t end_position(const board_session *self) {
    return self->first + (uint32_t)(self->outgoing.count / BOARD_WORD_BYTES);
}

static size_t offset_bytes(const board_session *self, uint32_t position) {
    return (size_t)(position - self->first) * BOARD_WORD_BYTES;
}

void board_session_start(board_session *self, uint32_t id) {
    *self = (board_session){.id = id, .attempt = 1};
}

void board_session_free(board_session *self) {
    VECTOR_FREE(self->outgoing);
}

static uint32_t words_due(const board_session *self) {
    uint32_t waiting = end_position(self) - self->next;
    uint32_t wanted = waiting < BOARD_REQUEST_MAX_WORDS ? waiting : BOARD_REQUEST_MAX_WORDS;
    // Waiting for room keeps packets full. The board's buffer holds many, so room always comes.
    return is_after(self->next + wanted, self->limit) ? 0 : wanted;
}

size_t board_session_next(board_session *self, bool poll, uint8_t bytes[BOARD_PACKET_MAX_BYTES]) {
    uint32_t count = self->open ? words_due(self) : 0;
    bool owes_receipt = self->received - self->told_received >= BOARD_REPLY_ALLOWANCE_WORDS / 4;
    if (!count && !owes_receipt && !poll)
        return 0;
    const board_packet packet = {
        .version = BOARD_LINK_VERSION,
        .kind = self->open ? BOARD_DATA : BOARD_OPEN,
        .session = self->id,
        .position = self->next,
        .acknowledged = self->received,
        .attempt = self->attempt,
        .payload = count ? self->outgoing.items + offset_bytes(self, self->next) : NULL,
        .payload_words = count,
    };
    self->told_received = self->received;
    self->next += count;
    if (is_after(self->next, self->furthest))
        self->furthest = self->next;
    return board_packet_write(&packet, bytes);
}

// Moves the words that are left only when that costs no more than those that are dropped.
static void drop_acknowledged(board_session *self) {
    size_t dropped = offset_bytes(self, self->acknowledged);
    size_t left = self->outgoing.count - dropped;
    if (left > dropped)
        return;
    memmove(self->outgoing.items, self->outgoing.items + dropped, left);
    self->outgoing.count = left;
    self->first = self->acknowledged;
}

static void take_credit(board_session *self, const board_packet *reply) {
    if (is_after(reply->limit, self->limit)) {
        self->limit = reply->limit;
        self->progress++;
    }
    if (is_after(reply->acknowledged, self->acknowledged)) {
        self->acknowledged = reply->acknowledged;
        self->progress++;
        drop_acknowledged(self);
    }
    bool rewinds = reply->attempt == self->attempt;
    self->attempt += rewinds;
    if (rewinds || is_after(self->acknowledged, self->next))
        self->next = self->acknowledged;
}

static void take_events(board_session *self, const board_packet *reply, word_vector *events) {
    for (size_t i = self->received - reply->position; i < reply->payload_words; i++) {
        uint32_t half;
        memcpy(&half, reply->payload + i * BOARD_WORD_BYTES, sizeof half);
        if (self->received++ % 2)
            VECTOR_PUSH(*events, (uint64_t)le32toh(half) << 32 | self->low_half);
        self->low_half = le32toh(half);
        self->progress++;
    }
}

static bool take_reply(board_session *self, const board_packet *reply, word_vector *events,
                       failure *why) {
    bool acknowledges_unsent =
        is_after(reply->acknowledged, self->acknowledged) &&
        reply->acknowledged - self->acknowledged > self->furthest - self->acknowledged;
    if (acknowledges_unsent || is_after(reply->position, self->received))
        return failure_set(why, "its reply does not fit what was sent; load the bitstream again");
    self->open = true;
    self->refused = false;
    take_credit(self, reply);
    take_events(self, reply, events);
    if (reply->idle && reply->acknowledged == self->acknowledged) {
        self->idle_known = true;
        self->idle_position = reply->acknowledged;
    }
    return true;
}

bool board_session_receive(board_session *self, const uint8_t *bytes, size_t size,
                           word_vector *events, failure *why) {
    board_packet reply;
    if (!board_packet_read(bytes, size, &reply) || reply.session != self->id)
        return true;
    if (reply.version != BOARD_LINK_VERSION)
        return failure_set(why,
                           "its bitstream speaks version %u of the link and this program version "
                           "%u; load the bitstream that came with the program (make program)",
                           reply.version, BOARD_LINK_VERSION);
    if (reply.kind == BOARD_REPLY)
        return take_reply(self, &reply, events, why);
    if (reply.kind == BOARD_UNKNOWN && reply.limit)
        return failure_set(why, "another run took it over in mid-run");
    if (reply.kind == BOARD_UNKNOWN)
        return failure_set(why, "it was reset in mid-run");
    if (reply.kind == BOARD_BUSY && !self->open) {
        self->refused = true;
        self->holder_address = reply.limit;
    }
    return true;
}

bool board_session_sent_all(const board_session *self) {
    return self->furthest == end_position(self);
}

bool board_session_idle(const board_session *self) {
    return self->idle_known && self->idle_position == end_position(self);
}

// Replies from a board. The input is a series of packets, each after one byte of its own: the
// packet's size in words times two, plus one if its CRC is to be made right.
#include <string.h>
#include <zlib.h>

#include "host/backend/board/board_session.h"

#define SESSION_ID 1
#define OUTGOING_BYTES 4000

static void seal(uint8_t *packet, size_t size) {
    const uint8_t start[] = {BOARD_MAGIC & 0xff, BOARD_MAGIC >> 8, BOARD_LINK_VERSION};
    const uint8_t session[] = {SESSION_ID, 0, 0, 0};
    memcpy(packet, start, sizeof start);
    memcpy(packet + BOARD_WORD_BYTES, session, sizeof session);
    uLong check = crc32_z(0, packet, size - BOARD_WORD_BYTES);
    for (size_t i = 0; i < BOARD_WORD_BYTES; i++)
        packet[size - BOARD_WORD_BYTES + i] = (uint8_t)(check >> 8 * i);
}

// Whatever came in, the host must send only what it was given, at the right positions.
static void send_more(board_session *session, uint32_t *queued_words) {
    VECTOR_RESERVE(session->outgoing, OUTGOING_BYTES);
    for (size_t i = 0; i < OUTGOING_BYTES; i += BOARD_WORD_BYTES, ++*queued_words)
        memcpy(session->outgoing.items + session->outgoing.count + i, queued_words,
               BOARD_WORD_BYTES);
    session->outgoing.count += OUTGOING_BYTES;
    uint8_t bytes[BOARD_PACKET_MAX_BYTES];
    for (size_t size; (size = board_session_next(session, false, bytes));) {
        board_packet sent;
        if (!board_packet_read(bytes, size, &sent))
            abort();
        if (sent.payload_words && memcmp(sent.payload, &sent.position, BOARD_WORD_BYTES) != 0)
            abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    board_session session;
    board_session_start(&session, SESSION_ID);
    word_vector events = {0};
    uint32_t queued_words = 0;
    failure why;
    bool going = true;
    for (const uint8_t *end = data + size; going && data < end;) {
        uint8_t head = *data++;
        size_t length = (size_t)(head / 2) * BOARD_WORD_BYTES;
        length = length < (size_t)(end - data) ? length : (size_t)(end - data);
        // A block of exactly this size, so that the sanitizer sees any read past it.
        uint8_t *packet = malloc(length ? length : 1);
        memcpy(packet, data, length);
        data += length;
        if (head % 2 && length >= 3 * (size_t)BOARD_WORD_BYTES)
            seal(packet, length);
        send_more(&session, &queued_words);
        going = board_session_receive(&session, packet, length, &events, &why);
        free(packet);
    }
    board_session_free(&session);
    VECTOR_FREE(events);
    return 0;
}

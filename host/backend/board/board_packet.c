#include "host/backend/board/board_packet.h"

#include <endian.h>
#include <string.h>
#include <zlib.h>

static size_t header_bytes(uint8_t kind) {
    return BOARD_WORD_BYTES *
           (size_t)(kind >= BOARD_REPLY ? BOARD_REPLY_HEADER_WORDS : BOARD_REQUEST_HEADER_WORDS);
}

static void put_word(uint8_t *bytes, size_t index, uint32_t word) {
    word = htole32(word);
    memcpy(bytes + index * BOARD_WORD_BYTES, &word, sizeof word);
}

static uint32_t get_word(const uint8_t *bytes, size_t index) {
    uint32_t word;
    memcpy(&word, bytes + index * BOARD_WORD_BYTES, sizeof word);
    return le32toh(word);
}

size_t board_packet_write(const board_packet *packet, uint8_t bytes[BOARD_PACKET_MAX_BYTES]) {
    const uint32_t header[BOARD_REPLY_HEADER_WORDS] = {
        BOARD_MAGIC | (uint32_t)packet->version << 16 | (uint32_t)packet->kind << 24,
        packet->session,
        packet->position,
        packet->acknowledged,
        packet->attempt,
        packet->limit,
        packet->idle,
    };
    for (size_t i = 0; i < BOARD_REPLY_HEADER_WORDS; i++)
        put_word(bytes, i, header[i]);
    size_t size = header_bytes(packet->kind);
    if (packet->payload_words)
        memcpy(bytes + size, packet->payload, packet->payload_words * BOARD_WORD_BYTES);
    size += packet->payload_words * BOARD_WORD_BYTES;
    put_word(bytes + size, 0, (uint32_t)crc32_z(0, bytes, size));
    return size + BOARD_WORD_BYTES;
}

bool board_packet_read(const uint8_t *bytes, size_t size, board_packet *packet) {
    if (size < 3 * (size_t)BOARD_WORD_BYTES || size % BOARD_WORD_BYTES)
        return false;
    size -= BOARD_WORD_BYTES;
    uint32_t tag = get_word(bytes, 0);
    if ((tag & UINT16_MAX) != BOARD_MAGIC || get_word(bytes + size, 0) != crc32_z(0, bytes, size))
        return false;
    *packet = (board_packet){
        .version = (uint8_t)(tag >> 16),
        .kind = (uint8_t)(tag >> 24),
        .session = get_word(bytes, 1),
    };
    if (packet->version != BOARD_LINK_VERSION)
        return true;
    size_t header = header_bytes(packet->kind);
    if (size < header)
        return false;
    packet->position = get_word(bytes, 2);
    packet->acknowledged = get_word(bytes, 3);
    packet->attempt = get_word(bytes, 4);
    if (packet->kind >= BOARD_REPLY) {
        packet->limit = get_word(bytes, 5);
        packet->idle = get_word(bytes, 6);
    }
    packet->payload = bytes + header;
    packet->payload_words = (size - header) / BOARD_WORD_BYTES;
    return true;
}

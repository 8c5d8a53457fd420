#include "traces/format/stream_codec.h"

#include <string.h>

#include "base/memory.h"

// An address is one of these codes, or ADDRESS_DELTA plus the zigzag distance from its last value.
enum {
    ADDRESS_STRIDE,
    ADDRESS_OFFSET,
    ADDRESS_DELTA
};

// A step is the zigzag distance from the predicted block, then these two bits. Unless it is
// irregular, each of its addresses has moved by its stride and none is stored.
enum {
    STEP_WAS_TAKEN = 1,
    STEP_IRREGULAR = 2,
    STEP_FLAG_BITS = 2
};

#define ADDRESS_LIMIT (TRACE_PRIVATE_BASE + TRACE_PRIVATE_BYTES)
#define STEP_MAX_BYTES 5
#define LENGTH_BYTES 4 // of the steps' size, which starts a unit

void stream_history_free(stream_history *history) {
    VECTOR_FREE(history->blocks);
    VECTOR_FREE(history->accesses);
}

static void history_restart(stream_history *history, const code_table *code) {
    if (history->blocks.count < code->block_count || !history->blocks.items) {
        // Fresh zero pages cost nothing until a block of theirs runs.
        free(history->blocks.items);
        history->blocks.count = (size_t)code->block_count + code->block_count / 2 + 1;
        history->blocks.items = MEMORY_NEW(stream_block_history, history->blocks.count);
    }
    if (++history->epoch == 0) {
        memset(history->blocks.items, 0, history->blocks.count * sizeof(stream_block_history));
        history->epoch = 1;
    }
    history->accesses.count = 0;
    VECTOR_RESERVE(history->accesses, 1);
}

// Starts the history of a block that is new to this unit.
static void history_admit(stream_history *history, uint32_t block, size_t accesses) {
    VECTOR_RESERVE(history->accesses, accesses);
    history->blocks.items[block] = (stream_block_history){
        history->epoch, (uint32_t)history->accesses.count, {block + 1, block + 1}};
    history->accesses.count += accesses;
}

static inline uint8_t *put_number(uint8_t *next, uint64_t value) {
    for (; value >= 0x80; value >>= 7)
        *next++ = (uint8_t)(value | 0x80);
    *next++ = (uint8_t)value;
    return next;
}

static inline bool all_on_stride(const stream_access_history *access, const uint64_t *addresses,
                                 size_t count) {
    uint64_t differences = 0;
    for (size_t i = 0; i < count; i++)
        differences |= addresses[i] ^ (access[i].last + access[i].stride);
    return differences == 0;
}

static inline uint8_t *encode_address(uint8_t *next, stream_access_history *access,
                                      uint64_t address, uint64_t previous) {
    const uint64_t stride = address - access->last;
    uint64_t value = ADDRESS_DELTA + varint_zigzag((int64_t)stride);
    value = address - previous == access->offset ? ADDRESS_OFFSET : value;
    value = stride == access->stride ? ADDRESS_STRIDE : value;
    *access = (stream_access_history){address, stride, address - previous};
    return put_number(next, value);
}

static uint64_t highest_of(const uint64_t *addresses, size_t count) {
    uint64_t highest[2] = {0, count ? addresses[count - 1] : 0};
    for (size_t i = 0; i + 1 < count; i += 2) {
        highest[0] = addresses[i] > highest[0] ? addresses[i] : highest[0];
        highest[1] = addresses[i + 1] > highest[1] ? addresses[i + 1] : highest[1];
    }
    return highest[0] > highest[1] ? highest[0] : highest[1];
}

bool stream_encode(stream_history *history, const code_table *code, const stream_batch *unit,
                   byte_vector *bytes) {
    if (unit->step_count == 0)
        return true;
    history_restart(history, code);
    size_t step_room = unit->step_count * STEP_MAX_BYTES;
    VECTOR_RESERVE(*bytes, LENGTH_BYTES + step_room + unit->address_count * VARINT_MAX_BYTES);
    uint8_t *const steps_start = bytes->items + bytes->count + LENGTH_BYTES;
    uint8_t *const addresses_start = steps_start + step_room;
    uint8_t *steps_next = steps_start;
    uint8_t *addresses_next = addresses_start;

    const uint32_t *const steps_end = unit->steps + unit->step_count;
    const code_block *const blocks = code->blocks;
    stream_block_history *const known = history->blocks.items;
    const uint32_t epoch = history->epoch;
    const uint64_t *addresses = unit->addresses;
    uint32_t first_prediction = 0;
    uint32_t *predicted = &first_prediction;
    for (const uint32_t *next = unit->steps; next < steps_end; next++) {
        const uint32_t step = *next;
        const uint32_t block = STEP_BLOCK(step);
        const size_t count = blocks[block].accesses;
        uint64_t value = varint_zigzag((int64_t)block - (int64_t)*predicted) << STEP_FLAG_BITS;
        *predicted = block;
        const bool fresh = known[block].epoch != epoch;
        if (fresh)
            history_admit(history, block, count);
        predicted = &known[block].successor[STEP_TAKEN(step)];
        stream_access_history *access = history->accesses.items + known[block].first_access;
        if (fresh ? count == 0 : all_on_stride(access, addresses, count)) {
            for (size_t i = 0; i < count; i++)
                access[i].last = addresses[i];
        } else {
            value |= STEP_IRREGULAR;
            uint64_t previous = addresses > unit->addresses ? addresses[-1] : 0;
            for (size_t i = 0; i < count; previous = addresses[i++]) {
                if (fresh)
                    access[i] = (stream_access_history){.last = previous};
                addresses_next = encode_address(addresses_next, &access[i], addresses[i], previous);
            }
        }
        addresses += count;
        steps_next = put_number(steps_next, value | STEP_TAKEN(step));
    }

    size_t step_bytes = (size_t)(steps_next - steps_start);
    size_t address_bytes = (size_t)(addresses_next - addresses_start);
    for (size_t i = 0; i < LENGTH_BYTES; i++)
        bytes->items[bytes->count + i] = (uint8_t)(step_bytes >> (8 * i));
    memmove(steps_next, addresses_start, address_bytes);
    bytes->count += LENGTH_BYTES + step_bytes + address_bytes;
    return highest_of(unit->addresses, unit->address_count) < ADDRESS_LIMIT;
}

bool stream_decoder_start(stream_decoder *decoder, const code_table *code, const uint8_t *bytes,
                          size_t size_bytes) {
    history_restart(&decoder->history, code);
    VECTOR_RESERVE(decoder->addresses, STREAM_BATCH_ADDRESSES + UINT16_MAX);
    decoder->position = 0;
    decoder->previous_address = 0;
    decoder->step_bytes = decoder->address_bytes = (varint_reader){0};
    if (size_bytes < LENGTH_BYTES)
        return size_bytes == 0;
    size_t step_bytes = 0;
    for (size_t i = 0; i < LENGTH_BYTES; i++)
        step_bytes |= (size_t)bytes[i] << (8 * i);
    if (step_bytes > size_bytes - LENGTH_BYTES)
        return false;
    const uint8_t *middle = bytes + LENGTH_BYTES + step_bytes;
    decoder->step_bytes = (varint_reader){bytes + LENGTH_BYTES, middle, false};
    decoder->address_bytes = (varint_reader){middle, bytes + size_bytes, false};
    return true;
}

static inline uint64_t decode_address(varint_reader *reader, stream_access_history *access,
                                      uint64_t previous) {
    uint64_t value = varint_get(reader);
    uint64_t address =
        value == ADDRESS_STRIDE ? access->last + access->stride : previous + access->offset;
    if (value >= ADDRESS_DELTA)
        address = access->last + (uint64_t)varint_unzigzag(value - ADDRESS_DELTA);
    *access = (stream_access_history){address, address - access->last, address - previous};
    return address;
}

bool stream_decode(stream_decoder *decoder, const code_table *code, uint32_t stop,
                   stream_batch *batch) {
    stream_history *history = &decoder->history;
    stream_block_history *const known = history->blocks.items;
    varint_reader step_bytes = decoder->step_bytes;
    varint_reader address_bytes = decoder->address_bytes;
    uint64_t *const addresses = decoder->addresses.items;
    uint64_t previous = decoder->previous_address;
    uint64_t position = decoder->position;
    uint32_t step = decoder->previous_step;
    uint32_t first_prediction = 0;
    uint32_t *predicted =
        position ? &known[STEP_BLOCK(step)].successor[STEP_TAKEN(step)] : &first_prediction;
    size_t step_count = 0;
    size_t address_count = 0;
    while (position < stop && step_count < STREAM_BATCH_STEPS &&
           address_count < STREAM_BATCH_ADDRESSES) {
        const uint64_t value = varint_get(&step_bytes);
        const uint64_t block = *predicted + (uint64_t)varint_unzigzag(value >> STEP_FLAG_BITS);
        if (block >= code->block_count)
            return false;
        *predicted = (uint32_t)block;
        step = (uint32_t)(block * 2 + (value & STEP_WAS_TAKEN));
        decoder->steps[step_count++] = step;
        position += code->blocks[block].instructions;
        const size_t count = code->blocks[block].accesses;
        const bool fresh = known[block].epoch != history->epoch;
        if (fresh)
            history_admit(history, (uint32_t)block, count);
        predicted = &known[block].successor[STEP_TAKEN(step)];
        stream_access_history *access = history->accesses.items + known[block].first_access;
        if (fresh || (value & STEP_IRREGULAR)) {
            for (size_t i = 0; i < count; i++) {
                if (fresh)
                    access[i] = (stream_access_history){.last = previous};
                previous = decode_address(&address_bytes, &access[i], previous);
                addresses[address_count++] = previous;
            }
        } else {
            for (size_t i = 0; i < count; i++)
                addresses[address_count++] = previous = access[i].last += access[i].stride;
        }
    }
    if (step_bytes.damaged || address_bytes.damaged ||
        highest_of(addresses, address_count) >= ADDRESS_LIMIT ||
        (step_count > 0 && position > stop))
        return false;
    *batch = (stream_batch){decoder->steps, addresses, step_count, address_count,
                            position - decoder->position};
    decoder->step_bytes = step_bytes;
    decoder->address_bytes = address_bytes;
    decoder->previous_step = step;
    decoder->previous_address = previous;
    decoder->position = (uint32_t)position;
    return true;
}

bool stream_decoder_exhausted(const stream_decoder *decoder) {
    return decoder->step_bytes.next == decoder->step_bytes.end &&
           decoder->address_bytes.next == decoder->address_bytes.end;
}

void stream_decoder_free(stream_decoder *decoder) {
    stream_history_free(&decoder->history);
    VECTOR_FREE(decoder->addresses);
}

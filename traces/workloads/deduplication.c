// An archiver as a pipeline of four stages. It cuts each segment into chunks by their content,
// looks them up in order, compresses those that are new, and writes them in order. The input mixes
// text, noise and repeats, so compressing a segment takes anything from no time to a long one.
#include "traces/workloads/workload.h"

typedef struct {
    size_t segments, segment_bytes;
} shape;

static const shape sizes[SIZE_COUNT] = {{32, 4096}, {1536, 3072}, {3934, 10240}};

enum {
    MIN_CHUNK = 256,
    MAX_CHUNKS = 64,
    MIN_MATCH = 4,
    MAX_RUN = 128, // a token below this starts a run of literals, and any other is a match
    MATCH_SLOTS = 1024,
    WORDS = 512,
    WORD_BYTES = 16,
};

typedef struct chunk {
    const uint8_t *bytes;
    size_t size_bytes, packed_bytes;
    uint64_t fingerprint;
    const struct chunk *original; // the first chunk with these contents, which may be itself
    uint8_t *packed;              // in its segment's buffer, and later in the archive
} chunk;

typedef struct {
    const uint8_t *bytes;
    uint8_t *buffer;
    size_t size_bytes, chunk_count;
    chunk chunks[MAX_CHUNKS];
} segment;

typedef struct {
    const chunk **slots;
    size_t slot_count;
} chunk_index;

// A chunk ends where a hash of the last bytes has its top bits clear, so that cuts follow content.
static void cut(segment *s, const uint64_t *gear) {
    for (size_t start = 0, end = 0; start < s->size_bytes; start = end) {
        uint64_t window = 0, fingerprint = 0;
        do {
            window = (window << 1) + gear[s->bytes[end]];
            fingerprint = (fingerprint ^ window) * 0x100000001b3U;
        } while (++end < s->size_bytes && (window >> 54 != 0 || end - start < MIN_CHUNK));
        s->chunks[s->chunk_count++] = (chunk){
            .bytes = s->bytes + start, .size_bytes = end - start, .fingerprint = fingerprint};
    }
}

static void look_up(segment *s, chunk_index *index) {
    for (chunk *c = s->chunks; c < s->chunks + s->chunk_count; c++) {
        size_t slot = (c->fingerprint >> 32) % index->slot_count;
        while (index->slots[slot] && index->slots[slot]->fingerprint != c->fingerprint)
            slot = (slot + 1) % index->slot_count;
        if (!index->slots[slot])
            index->slots[slot] = c;
        c->original = index->slots[slot];
    }
}

static uint8_t *put_literals(uint8_t *out, const uint8_t *from, const uint8_t *end) {
    while (from < end) {
        size_t length = workload_min((size_t)(end - from), MAX_RUN);
        *out++ = (uint8_t)(length - 1);
        memcpy(out, from, length);
        out += length;
        from += length;
    }
    return out;
}

// LZ77 with one candidate for each hash of four bytes. Returns the end of the output.
static uint8_t *pack(const uint8_t *in, size_t size_bytes, uint8_t *out) {
    uint16_t last_seen[MATCH_SLOTS] = {0};
    size_t written = 0;
    for (size_t at = 1; at + MIN_MATCH <= size_bytes;) {
        uint32_t head = 0;
        memcpy(&head, in + at, sizeof head);
        uint16_t *seen = &last_seen[(head * 0x9e3779b1U >> 16) % MATCH_SLOTS];
        size_t from = *seen, length = 0, longest = workload_min(size_bytes - at, MAX_RUN - 1);
        *seen = (uint16_t)at;
        while (length < longest && in[from + length] == in[at + length])
            length++;
        if (length < MIN_MATCH) {
            at++;
            continue;
        }
        out = put_literals(out, in + written, in + at);
        *out++ = (uint8_t)(MAX_RUN + length);
        *out++ = (uint8_t)from;
        *out++ = (uint8_t)(from >> 8);
        written = at += length;
    }
    return put_literals(out, in + written, in + size_bytes);
}

static void compress(segment *s) {
    uint8_t *out = s->buffer;
    for (chunk *c = s->chunks; c < s->chunks + s->chunk_count; c++)
        if (c->original == c) {
            c->packed = out;
            out = pack(c->bytes, c->size_bytes, out);
            c->packed_bytes = (size_t)(out - c->packed);
        }
}

static void append(segment *s, uint8_t **archive_end) {
    for (chunk *c = s->chunks; c < s->chunks + s->chunk_count; c++)
        if (c->original == c) {
            c->packed = memcpy(*archive_end, c->packed, c->packed_bytes);
            *archive_end += c->packed_bytes;
        }
}

// Whether the archive's form of a chunk stands for the chunk's bytes.
static bool unpacks(const chunk *c) {
    const uint8_t *in = c->original->packed, *end = in + c->original->packed_bytes;
    size_t at = 0;
    while (in < end) {
        bool literal = *in < MAX_RUN;
        size_t length = literal ? *in + 1 : *in - MAX_RUN;
        const uint8_t *source = literal ? in + 1 : c->bytes + (in[1] | in[2] << 8);
        if (at + length > c->size_bytes || memcmp(c->bytes + at, source, length) != 0)
            return false;
        at += length;
        in += literal ? 1 + length : 3;
    }
    return at == c->size_bytes;
}

// Files of up to eight segments, each of them text, noise, or a copy of what came earlier.
static uint8_t *make_input(shape size) {
    size_t total = size.segments * size.segment_bytes;
    uint8_t *input = workload_allocate(total + WORD_BYTES, 1);
    const uint8_t *words = workload_bytes(WORDS * WORD_BYTES);
    random_source random = {1};
    for (size_t at = 0; at < total;) {
        size_t end = workload_min(at + 1 + random_below(&random, 8 * size.segment_bytes), total);
        uint64_t kind = random_below(&random, 10);
        if (kind < 4 && end - at < at) {
            memcpy(input + at, input + random_below(&random, at - (end - at)), end - at);
            at = end;
        }
        while (at < end) {
            uint64_t bits = random_next(&random);
            size_t word = bits % WORDS * (bits >> 32 & (WORDS - 1)) / WORDS;
            memcpy(input + at, kind == 9 ? (const uint8_t *)&bits : words + word * WORD_BYTES, 8);
            at += kind == 9 ? 8 : 5 + word % 4;
        }
    }
    return input;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    const uint8_t *input = make_input(size);
    segment *segments = workload_allocate(size.segments, sizeof(segment));
    size_t room = size.segment_bytes * 9 / 8;
    uint8_t *buffers = workload_allocate(size.segments, room);
    for (size_t i = 0; i < size.segments; i++) {
        segments[i].bytes = input + i * size.segment_bytes;
        segments[i].buffer = buffers + i * room;
        segments[i].size_bytes = size.segment_bytes;
    }
    uint64_t *gear = workload_allocate(256, sizeof(uint64_t));
    for (size_t i = 0; i < 256; i++)
        gear[i] = random_mix(i + 1);
    chunk_index index = {.slot_count = size.segments * MAX_CHUNKS};
    index.slots = workload_allocate(index.slot_count, sizeof(chunk *));
    uint8_t *archive = workload_allocate(size.segments, room), *archive_end = archive;

    taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
    for (segment *s = segments; s < segments + size.segments; s++) {
#pragma omp task depend(out : *s)
        cut(s, gear);
#pragma omp task depend(inout : *s, index)
        look_up(s, &index);
#pragma omp task depend(inout : *s)
        compress(s);
#pragma omp task depend(inout : *s, archive_end)
        append(s, &archive_end);
    }
    taskleap_roi_end();

    bool correct = (size_t)(archive_end - archive) < size.segments * size.segment_bytes;
    for (const segment *s = segments; s < segments + size.segments; s += 7)
        for (size_t c = 0; c < s->chunk_count; c++)
            correct &= unpacks(&s->chunks[c]);
    return workload_verdict("deduplication", correct);
}

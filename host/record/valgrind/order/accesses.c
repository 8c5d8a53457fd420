// Keeps what each segment's addresses mean, so that the channel can be read back.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_mallocfree.h>

typedef struct {
    Addr address;
    ULong first_access;
} known_segment;

typedef struct {
    UShort offset; // of its instruction, in bytes
    UChar effects;
} known_access;

static known_segment *segments;
static known_access *known;
static SizeT segment_count, segment_room, known_count, known_room;

static void *with_room(void *items, SizeT *room, SizeT wanted, SizeT item_bytes) {
    if (wanted <= *room)
        return items;
    *room = 2 * wanted + 4096;
    return VG_(realloc)("taskleap.accesses", items, *room * item_bytes);
}

void accesses_define(const wire_segment *segment, const wire_access *accesses,
                     const UChar *lengths) {
    segments = with_room(segments, &segment_room, segment_count + 1, sizeof *segments);
    known = with_room(known, &known_room, known_count + segment->access_count, sizeof *known);
    segments[segment_count++] = (known_segment){segment->address, known_count};
    UInt instruction = 0;
    UShort offset = 0;
    for (UInt i = 0; i < segment->access_count; i++) {
        for (; instruction < accesses[i].instruction; instruction++)
            offset += lengths[instruction];
        known[known_count++] = (known_access){offset, accesses[i].effects};
    }
}

void accesses_visit(const uint64_t *from, const uint64_t *to, access_visitor *visit,
                    void *context) {
    for (; from < to; from += 1 + WIRE_LENGTH(*from)) {
        if ((uint32_t)*from < WIRE_FIRST_SEGMENT)
            continue;
        const known_segment *segment = &segments[(uint32_t)*from - WIRE_FIRST_SEGMENT];
        for (UInt i = 0; i < WIRE_LENGTH(*from); i++) {
            const known_access *access = &known[segment->first_access + i];
            if (from[1 + i] && access->effects != ISA_PREFETCHES)
                visit(context, &(past_access){from[1 + i], segment->address + access->offset,
                                              access->effects});
        }
    }
}

// A plain store looks like any other, so the ones that end a wait are found by searching the
// channel for the addresses that threads wait on. A counting filter makes that one load for each
// word.

#include "host/record/valgrind/order/order.h"

#define FILTER_SLOTS 8192
#define LINGERING_WORDS 32
#define LINGERING_TIME 4000000

static UShort filter[FILTER_SLOTS];
static UInt watched;

static struct {
    Addr address; // 0 in a free place
    ULong until;
} lingering[LINGERING_WORDS];

static UShort *slot_of(uint64_t word) {
    return &filter[(word * HASH_MULTIPLIER) >> 51];
}

void watch_add(Addr address) {
    ++*slot_of(address);
    watched++;
}

void watch_remove(Addr address) {
    --*slot_of(address);
    watched--;
}

static void expire(UInt place) {
    if (lingering[place].address)
        watch_remove(lingering[place].address);
    lingering[place].address = lingering[place].until = 0;
}

void watch_for_a_while(Addr address) {
    UInt place = 0;
    for (UInt i = 0; i < LINGERING_WORDS && lingering[place].address != address; i++)
        if (lingering[i].address == address || lingering[i].until < lingering[place].until)
            place = i;
    expire(place);
    watch_add(address);
    lingering[place].address = address;
    lingering[place].until = turns_now() + LINGERING_TIME;
}

Bool watch_is_empty(void) {
    return watched == 0;
}

static void pass_on(void *context, const past_access *access) {
    (void)context;
    if (*slot_of(access->address))
        words_on_past_access(access);
}

void watch_search(const uint64_t *from, const uint64_t *to) {
    static UInt searches;
    if (watched == 0)
        return;
    UInt place = searches++ % LINGERING_WORDS;
    if (lingering[place].until < turns_now())
        expire(place);
    UInt hits = 0;
    for (const uint64_t *word = from; word < to; word++)
        hits |= *slot_of(*word);
    if (hits)
        accesses_visit(from, to, pass_on, NULL);
}

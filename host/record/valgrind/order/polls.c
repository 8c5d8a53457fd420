// Finds out from a thread's latest accesses what it may be waiting for. That is only a suspicion
// until another thread writes one of those words. A wait that is certain leaves the trace.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_aspacemgr.h>

#define RECENT_ACCESSES 128
#define ACCESSES_BEFORE_SLEEP 48 // enough to reach back through the C library
#define FEWEST_ACCESSES 16       // that show a loop which never pauses
#define TAIL_WORDS 256
// The longest round of a loop that pauses which is taken for waiting, whatever else it does.
#define ROUND_INSTRUCTIONS 150

// Places between items. The running thread's latest accesses start at `older`.
static const uint64_t *searched, *older, *newer;
static Bool noted; // the running thread's polls are up to date

typedef struct {
    Addr site, address;
    ULong value, registers, written, work, messages;
    uint64_t *position;
} loop_round;
static loop_round round_start;

typedef struct {
    past_access items[RECENT_ACCESSES];
    UInt count;
} recent_accesses;

void polls_reset(void) {
    searched = older = newer = channel.next;
    round_start.position = NULL;
}

void polls_keep_up(void) {
    const uint64_t *from = searched;
    searched = channel.next; // first, as what is found may add messages or change the buffer
    if (channel.next - newer >= TAIL_WORDS) {
        older = newer;
        newer = channel.next;
    }
    watch_search(from, searched);
}

void polls_begin_wait(void) {
    older = newer = channel.next;
}

static void remember(void *context, const past_access *access) {
    recent_accesses *recent = context;
    recent->items[recent->count++ % RECENT_ACCESSES] = *access;
}

// Counts back from the latest.
static const past_access *recent_at(const recent_accesses *recent, UInt age) {
    return &recent->items[(recent->count - 1 - age) % RECENT_ACCESSES];
}

static UInt recall(recent_accesses *recent, const uint64_t *from, UInt most) {
    recent->count = 0;
    accesses_visit(from, channel.next, remember, recent);
    return recent->count < most ? recent->count : most;
}

// Whether the accesses go round and round the same few addresses.
static Bool is_closed_loop(const recent_accesses *recent, UInt count) {
    for (UInt period = 1; count >= FEWEST_ACCESSES && period <= count / 3; period++) {
        UInt age = period;
        while (age < count &&
               recent_at(recent, age)->address == recent_at(recent, age - period)->address)
            age++;
        if (age == count)
            return True;
    }
    return False;
}

static Bool writes(const thread_record *thread, const past_access *access) {
    return access->effects & WIRE_WRITES && access->address != thread->failed_update;
}

static Bool could_be_polled(const thread_record *thread, const recent_accesses *recent, UInt count,
                            Addr address) {
    for (UInt age = 0; age < count; age++)
        if (recent_at(recent, age)->address == address && writes(thread, recent_at(recent, age)))
            return False;
    const NSegment *mapping = VG_(am_find_nsegment)(address);
    return mapping && mapping->hasW;
}

static Bool is_noted(const thread_record *thread, const past_access *access,
                     const past_access *const *taken) {
    for (UInt i = 0; i < thread->poll_count; i++)
        if (taken[i] && taken[i]->address == access->address && taken[i]->site == access->site)
            return True;
    return False;
}

static void forget(ThreadId thread) {
    thread_record *self = &thread_records[thread];
    while (self->poll_count > 0)
        words_end_poll(thread, &self->polls[--self->poll_count]);
}

// With a `futex`, only the reads of that count.
static void note(ThreadId thread, const recent_accesses *recent, UInt count, Addr futex) {
    thread_record *self = &thread_records[thread];
    const past_access *taken[MAX_POLLS] = {0};
    forget(thread);
    if (futex)
        self->polls[self->poll_count++] = (poll_entry){.word = words_begin_poll(futex, True)};
    for (UInt age = 0; age < count && self->poll_count < MAX_POLLS; age++) {
        const past_access *access = recent_at(recent, age);
        if (!(access->effects & WIRE_READS) || is_noted(self, access, taken) ||
            !(futex ? access->address == futex
                    : could_be_polled(self, recent, count, access->address)))
            continue;
        taken[self->poll_count] = access;
        if (!futex && (self->waiting || turns_is_stuck()))
            sites_add(access->site, False)->suspect = True;
        self->polls[self->poll_count++] =
            (poll_entry){.word = words_begin_poll(access->address, False), .site = access->site};
    }
}

static void note_round(ThreadId thread, const uint64_t *from) {
    recent_accesses recent;
    note(thread, &recent, recall(&recent, from, RECENT_ACCESSES), 0);
    noted = True;
}

void polls_on_leaving(ThreadId thread) {
    const thread_record *self = &thread_records[thread];
    const call_kind call = self->call.kind;
    if (noted || call >= CALL_SIGNAL || (call != CALL_NONE && !self->call.by_program))
        return;
    recent_accesses recent;
    UInt count =
        recall(&recent, older, call == CALL_NONE ? RECENT_ACCESSES : ACCESSES_BEFORE_SLEEP);
    if (call != CALL_NONE || (self->waiting && threads_is_counting(thread)) ||
        is_closed_loop(&recent, count))
        note(thread, &recent, count, call == CALL_FUTEX ? self->call.futex : 0);
}

void polls_on_return(ThreadId thread) {
    noted = False;
    forget(thread);
}

static void hash_if_written(void *context, const past_access *access) {
    ULong *hash = context;
    Addr word = access->address & ~(Addr)(sizeof(ULong) - 1);
    if (access->effects & WIRE_WRITES && threads_can_read(word, sizeof(ULong)))
        *hash = (*hash + word + *(const volatile ULong *)word) * HASH_MULTIPLIER;
}

// It has paused, or has left registers and memory as they were.
static Bool round_was_idle(const thread_record *self, ULong registers) {
    if (self->waiting && self->last_pause_work > round_start.work)
        return True;
    if (registers != round_start.registers)
        return False;
    ULong written = 0;
    accesses_visit(round_start.position, channel.next, hash_if_written, &written);
    Bool same = written == 0 || written == round_start.written;
    round_start.written = written;
    return same;
}

Bool polls_drop_round(const VexGuestAMD64State *state, Addr site, Addr address, ULong value) {
    const thread_record *self = &thread_records[running_thread];
    Bool recent = round_start.position && round_start.messages == channel_lasting_messages() &&
                  self->work - round_start.work <= ROUND_INSTRUCTIONS;
    if (recent && site != round_start.site)
        return False; // another read of the same round
    const ULong registers = turns_hash_registers(state);
    Bool idle = recent && address == round_start.address && value == round_start.value &&
                round_was_idle(self, registers);
    if (idle) {
        note_round(running_thread, round_start.position);
        channel.next = round_start.position;
        polls_reset();
    }
    round_start = (loop_round){site,
                               address,
                               value,
                               registers,
                               round_start.written,
                               self->work,
                               channel_lasting_messages(),
                               channel.next};
    return idle;
}

// The words of memory that synchronise: those that one thread has waited for and another has then
// written. Each is written in the order of virtual time, and whoever sees a write comes after it. A
// word that nobody waits for, such as a counter, orders nothing.
//
// A word that threads wait for, set from zero at once, and clear themselves is a lock. It is
// reported as one, so that the simulation can grant it in an order of its own.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_hashtable.h>
#include <pub_tool_mallocfree.h>

// After this many accesses by one thread, a word is taken to be its own for now.
#define PRIVATE_STREAK 32
#define PRIVATE_LEAD 20000
#define CACHE_SLOTS 4096

typedef enum {
    ROLE_UNDECIDED,
    ROLE_LOCK,
    ROLE_SIGNAL, // it has been used as no lock is
} word_role;

struct sync_word {
    sync_word *next;
    Addr address;
    Bool synchronises; // as opposed to being polled, so far
    Bool has_sleepers, is_shared;
    word_role role;
    UInt pollers;

    ULong version, written_at;
    ThreadId writer, user;
    UInt streak;

    ThreadId waiter; // the latest whose wait has ended, and its work then
    ULong waiter_work;
    ThreadId holder; // of what is, or may be, a lock
    sync_site *taken_by;
    Bool reported; // the host knows that it is held
};

static VgHashTable *words;

static sync_word *find(Addr address) {
    return words ? VG_(HT_lookup)(words, address) : NULL;
}

static sync_word *find_or_add(Addr address) {
    sync_word *word = find(address);
    if (word)
        return word;
    if (!words)
        words = VG_(HT_construct)("taskleap.words");
    word = VG_(calloc)("taskleap.word", 1, sizeof *word);
    word->address = address;
    VG_(HT_add_node)(words, word);
    return word;
}

static SizeT cache_slot(ULong key) {
    return (key * HASH_MULTIPLIER) >> 52;
}

static ULong value_at(Addr address, UInt size_bytes) {
    return size_bytes == 1   ? *(const volatile UChar *)address
           : size_bytes == 2 ? *(const volatile UShort *)address
           : size_bytes == 4 ? *(const volatile UInt *)address
                             : *(const volatile ULong *)address;
}

Bool words_is_lock(Addr address) {
    const sync_word *word = find(address);
    return word && word->role == ROLE_LOCK;
}

// The thread sees the word's latest write. To forget that it has only repeats a message.
static void acquire(ThreadId thread, const sync_word *word, UInt how) {
    static ULong seen[CACHE_SLOTS];
    if (word->version == 0 || word->writer == thread || word->role == ROLE_LOCK)
        return;
    ULong sight = word->version * WIRE_MAX_THREADS + thread;
    ULong *slot = &seen[cache_slot(word->address * WIRE_MAX_THREADS + thread)];
    if (*slot == sight)
        return;
    *slot = sight;
    if (thread_records[thread].clock < word->written_at)
        thread_records[thread].clock = word->written_at;
    threads_tell(thread, WIRE_ACQUIRE, word->address, how, False);
}

static void release(ThreadId thread, sync_word *word) {
    static ULong versions;
    word->version = ++versions;
    word->writer = thread;
    word->written_at = turns_now();
    threads_tell(thread, WIRE_RELEASE, word->address, 0, 0);
}

void words_adopt_counter(Addr opened) {
    thread_record *self = &thread_records[running_thread];
    const Addr counter = self->counter;
    if (!counter || counter == opened || self->work - self->counter_work > NEARBY_INSTRUCTIONS)
        return;
    sync_word *word = find_or_add(counter);
    word->synchronises = self->counter_site->spreads = True;
    word->role = ROLE_SIGNAL;
    for (ThreadId i = 1; i <= highest_thread; i++) {
        thread_record *other = &thread_records[i];
        if (i != running_thread && other->counter == counter &&
            (other->poll_count > 0 || other->work - other->counter_work <= NEARBY_INSTRUCTIONS)) {
            release(i, word);
            acquire(running_thread, word, WIRE_WAITED);
            other->counter = 0;
        }
    }
    self->counter = 0;
}

// The running thread writes the word at `site`. That confirms whatever waits for it.
static void tell_pollers(sync_word *word, Addr site) {
    Bool awaited = False;
    for (ThreadId i = 1; word->pollers > 0 && i <= highest_thread; i++) {
        thread_record *poller = &thread_records[i];
        for (UInt j = 0; i != running_thread && j < poller->poll_count; j++) {
            poll_entry *entry = &poller->polls[j];
            if (entry->word != word || entry->written)
                continue;
            entry->written = awaited = True;
            if (entry->site)
                sites_add(entry->site, False)->spreads = True;
            turns_end_spin(i, turns_now());
        }
    }
    if (!awaited)
        return;
    word->synchronises = word->is_shared = sites_add(site, False)->spreads = True;
    watch_for_a_while(word->address);
    if (word->role != ROLE_LOCK && word->holder != running_thread)
        words_adopt_counter(word->address);
}

static void take_lock(sync_word *word, sync_site *site) {
    thread_record *self = &thread_records[running_thread];
    if (word->role == ROLE_UNDECIDED && site->locks)
        word->role = ROLE_LOCK;
    if (word->role == ROLE_UNDECIDED &&
        (word->waiter != running_thread || self->work - word->waiter_work > NEARBY_INSTRUCTIONS))
        return;
    word->holder = running_thread;
    word->taken_by = site;
    word->reported = word->role == ROLE_LOCK && word->is_shared;
    watch_add(word->address); // the store that clears it may be new to us
    if (word->reported)
        threads_tell(running_thread, WIRE_LOCK, word->address, False, !word->has_sleepers);
}

static void let_go(sync_word *word, word_role role) {
    if (word->reported) {
        threads_tell(word->holder, WIRE_UNLOCK, word->address, True, 0);
        thread_records[word->holder].lock_work = thread_records[word->holder].work;
    }
    watch_remove(word->address);
    word->holder = NO_THREAD;
    word->reported = False;
    word->role = role;
    word->taken_by->locks = role == ROLE_LOCK;
}

// Others may mark a lock that is held as wanted, but only its holder lowers it, and then to zero.
static void write_word(sync_word *word, sync_site *site, ULong before, ULong after) {
    if (word->holder != NO_THREAD && (after == 0 || before == 0))
        let_go(word, word->holder == running_thread || before == 0 ? ROLE_LOCK : ROLE_SIGNAL);
    else if (word->holder == running_thread && after < before)
        let_go(word, ROLE_SIGNAL);
    else if (word->role == ROLE_LOCK && word->holder == NO_THREAD && after != 0 &&
             !(site->effects & WIRE_READS))
        word->role = ROLE_SIGNAL;
    if (before == 0 && after != 0 && site->effects & WIRE_READS && word->role != ROLE_SIGNAL)
        take_lock(word, site);
    if (word->role != ROLE_LOCK || after == 0)
        tell_pollers(word, site->address);
    if (word->role != ROLE_LOCK && word->synchronises)
        release(running_thread, word);
}

static void note_use(sync_word *word) {
    word->is_shared |= word->user != NO_THREAD && word->user != running_thread;
    word->streak = word->user == running_thread ? word->streak + 1 : 0;
    word->user = running_thread;
}

// A counter is a word to which one thread after another adds the same amount.
static void note_update(sync_site *site, Addr address, ULong step) {
    static struct {
        Addr address;
        ULong step, work;
        ThreadId thread;
    } updates[CACHE_SLOTS];
    __typeof__(&updates[0]) last = &updates[cache_slot(address)];
    thread_record *self = &thread_records[running_thread];
    if (last->address == address && last->step == step && last->thread != running_thread) {
        self->counter = thread_records[last->thread].counter = address;
        self->counter_site = thread_records[last->thread].counter_site = site;
        self->counter_work = self->work;
        thread_records[last->thread].counter_work = last->work;
    }
    *last = (__typeof__(*last)){address, step, self->work, running_thread};
}

static Bool must_give_way(const sync_word *word, Bool changes) {
    if (!changes || !word || word->role == ROLE_LOCK || !word->synchronises)
        return !thread_records[running_thread].waiting && turns_is_ahead_in_race(0);
    if (!word->is_shared || (word->user == running_thread && word->streak >= PRIVATE_STREAK))
        return turns_is_ahead_in_race(PRIVATE_LEAD);
    return turns_is_ahead(0);
}

static ULong give_way(VexGuestAMD64State *state) {
    state->host_EvC_COUNTER = ~0U; // used up
    return 1;
}

ULong words_access(VexGuestAMD64State *state, sync_site *site, Addr address, ULong expected,
                   ULong value) {
    if (threads_alive() < 2 || !*(const ULong *)((const UChar *)(state + 1) + SHADOW_COUNTING))
        return 0;
    const Bool atomic = site->effects == (WIRE_READS | WIRE_WRITES);
    if (!atomic && !site->spreads && !site->suspect && !find(address))
        return 0;
    const ULong before = value_at(address, site->size_bytes); // a fault is the program's own
    const Bool changes =
        atomic ? before == expected && value != before : site->effects == WIRE_WRITES;
    thread_record *self = &thread_records[running_thread];
    turns_collect(state);
    polls_keep_up();
    sync_word *word = site->spreads && changes ? find_or_add(address) : find(address);
    if (word && site->spreads)
        word->synchronises = True;
    if (atomic)
        self->failed_update = changes ? 0 : address;
    if (!changes && polls_drop_round(state, site->address, address, before) && turns_idle())
        return give_way(state);
    if (must_give_way(word, changes))
        return give_way(state);
    if (word) {
        note_use(word);
        if (site->effects & WIRE_READS && word->synchronises)
            acquire(running_thread, word, changes ? WIRE_UPDATES : 0);
        if (changes)
            write_word(word, site, before, value);
    } else if (changes) {
        note_update(site, address, value - before);
    }
    return 0;
}

// Its value is gone, but the site will report its next access itself.
void words_on_past_access(const past_access *access) {
    sync_word *word = find(access->address);
    const sync_site *site = word ? sites_find(access->site) : NULL;
    if (!word || (site && site->instrumented))
        return;
    if (word->synchronises)
        sites_add(access->site, False);
    if (!(access->effects & WIRE_WRITES)) {
        if (word->synchronises)
            acquire(running_thread, word, 0);
        return;
    }
    if (word->holder != NO_THREAD) {
        Bool cleared = threads_can_read(word->address, 1) && value_at(word->address, 1) == 0;
        let_go(word, cleared && word->holder == running_thread ? ROLE_LOCK : ROLE_SIGNAL);
    }
    tell_pollers(word, access->site);
    if (word->role != ROLE_LOCK && word->synchronises)
        release(running_thread, word);
}

sync_word *words_begin_poll(Addr address, Bool sleeps) {
    sync_word *word = find_or_add(address);
    word->pollers++;
    word->has_sleepers |= sleeps;
    watch_add(address);
    return word;
}

void words_end_poll(ThreadId thread, const poll_entry *entry) {
    sync_word *word = entry->word;
    watch_remove(word->address);
    if (entry->written) {
        word->waiter = thread;
        word->waiter_work = thread_records[thread].work;
        acquire(thread, word, WIRE_WAITED);
    }
    if (--word->pollers == 0 && !word->synchronises && word->holder == NO_THREAD)
        VG_(free)(VG_(HT_remove)(words, word->address));
}

#include "host/record/stall_watch.h"

#include <dirent.h>
#include <inttypes.h>
#include <linux/futex.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#include "base/clock.h"

#define LOOK_SECONDS 1.0
#define NOTICE_SECONDS 5.0
#define BUSY_NOTICE_SECONDS 20.0

typedef struct {
    unsigned locked; // threads in a wait that only another thread can end
    unsigned running, others;
    uint64_t switches; // changes if any thread runs
} census;

static FILE *open_thread_file(int process, const char *thread, const char *name) {
    char path[320];
    snprintf(path, sizeof path, "/proc/%d/task/%s/%s", process, thread, name);
    return fopen(path, "re");
}

// True also if that cannot be told.
static bool is_shared_memory(int process, const char *thread, uint64_t address) {
    FILE *maps = open_thread_file(process, thread, "maps");
    bool shared = true;
    char *line = NULL;
    for (size_t size = 0; maps && getline(&line, &size, maps) > 0;) {
        char *rest;
        uint64_t start = strtoull(line, &rest, 16);
        uint64_t end = strtoull(rest + 1, &rest, 16);
        if (address >= start && address < end)
            shared = strncmp(rest, " rw-p", 5) != 0;
    }
    free(line);
    if (maps)
        fclose(maps);
    return shared;
}

static bool is_locked(int process, const char *thread, const uint64_t *call) {
    uint64_t operation = call[2] & (uint32_t)FUTEX_CMD_MASK;
    bool waits =
        operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET || operation == FUTEX_LOCK_PI;
    return call[0] == SYS_futex && waits && call[4] == 0 &&
           ((call[2] & FUTEX_PRIVATE_FLAG) || !is_shared_memory(process, thread, call[1]));
}

// Returns the letter of its state.
static char read_status(int process, const char *thread, census *found) {
    FILE *status = open_thread_file(process, thread, "status");
    char state = '?';
    for (char line[256]; status && fgets(line, sizeof line, status);) {
        if (strncmp(line, "State:\t", 7) == 0)
            state = line[7];
        if (strstr(line, "ctxt_switches:"))
            found->switches += strtoull(strchr(line, ':') + 1, NULL, 10);
    }
    if (status)
        fclose(status);
    return state;
}

static void count_thread(const process_facts *facts, const char *thread, census *found) {
    char state = read_status(facts->pid, thread, found);
    if (state == 'Z')
        return;
    char line[256] = "";
    FILE *file = state == 'S' ? open_thread_file(facts->pid, thread, "syscall") : NULL;
    bool known = file && fgets(line, sizeof line, file);
    if (file)
        fclose(file);
    uint64_t call[5]; // its number and first arguments
    char *rest = line;
    for (size_t i = 0; i < sizeof call / sizeof call[0]; i++)
        call[i] = strtoull(rest, &rest, 0);
    if (state == 'R')
        found->running++;
    else if (known && !facts->wakeable && is_locked(facts->pid, thread, call))
        found->locked++;
    else if (!known || facts->has_timer || (call[0] != SYS_wait4 && call[0] != SYS_waitid))
        found->others++; // a wait for a child ends only if that child does
}

static void count_process(const process_facts *facts, census *found) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/task", facts ? facts->pid : 0);
    DIR *threads = facts ? opendir(path) : NULL;
    if (!threads) {
        found->others++;
        return;
    }
    for (const struct dirent *entry; (entry = readdir(threads));)
        if (entry->d_name[0] != '.')
            count_thread(facts, entry->d_name, found);
    closedir(threads);
}

stall_verdict stall_watch_look(stall_watch *self, uint64_t progress,
                               const process_facts *const *living, size_t count, failure *message) {
    double now = clock_seconds();
    if (progress != self->progress || count == 0 || self->moved_at == 0)
        *self = (stall_watch){.progress = progress, .moved_at = now, .looked_at = now};
    if (now - self->looked_at < LOOK_SECONDS)
        return STALL_NONE;
    self->looked_at = now;

    census found = {0};
    const char *name = "the program"; // the latest process, or one that is locked
    unsigned its_locked = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned before = found.locked;
        count_process(living[i], &found);
        if (living[i] && found.locked - before >= its_locked) {
            name = living[i]->name;
            its_locked = found.locked - before;
        }
    }
    // Threads are looked at one by one, so it takes two looks, with none having run in between.
    bool stuck = found.locked > 0 && found.running + found.others == 0;
    bool certain = stuck && self->was_stuck && found.switches == self->switches;
    self->was_stuck = stuck;
    self->switches = found.switches;
    if (certain) {
        failure_set(message,
                    "%s is in a deadlock: every thread is blocked on a lock, a "
                    "condition or another thread, with no timeout",
                    name);
        return STALL_DEADLOCK;
    }
    unsigned threads = found.locked + found.running + found.others;
    if (self->threads != 0 && threads != self->threads) // they come and go with few instructions
        self->moved_at = now;
    self->threads = threads;
    double seconds = now - self->moved_at;
    if (self->has_told || seconds < (found.running ? BUSY_NOTICE_SECONDS : NOTICE_SECONDS))
        return STALL_NONE;
    self->has_told = true;
    failure_set(message, "nothing has been recorded for %.0f s: %s of %s is %s", seconds,
                found.running ? "a thread" : "every thread", name,
                found.running ? "spinning, or busy in the kernel or the OpenMP runtime"
                              : "blocked, by sleep, a wait for input or a deadlock");
    return STALL_NOTICE;
}

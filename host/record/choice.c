#include "host/record/choice.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "host/report/text/format.h"

// More instructions than `env`, `time` or `dirname` need, and than a shell does to start them.
#define WRAPPER_WORK 1000000
#define SHELL_WORK 20000000
#define NAMED_GROUPS 3

// What they start may be the program. A name may go on with a version.
static const char *const shells[] = {"sh",  "ash",  "dash", "bash",    "zsh",  "ksh",   "mksh",
                                     "csh", "tcsh", "fish", "busybox", "make", "flock", "bsd-csh"};
// The same, but they may as well be the program themselves.
static const char *const drivers[] = {
    "python", "pypy",  "perl",  "ruby",  "node",  "tclsh", "lua",     "php",    "awk",     "gawk",
    "mawk",   "ninja", "cmake", "ctest", "cargo", "go",    "orterun", "mpirun", "mpiexec", "perf"};

static bool is_among(const process_facts *facts, const char *const *names, size_t count) {
    const char *file = facts->executable ? basename(facts->executable) : "";
    size_t length = strcspn(file, "0123456789._");
    for (size_t i = 0; i < count; i++)
        if (strlen(names[i]) == length && strncmp(file, names[i], length) == 0 &&
            !strpbrk(file + length, "abcdefghijklmnopqrstuvwxyz"))
            return true;
    return false;
}

static bool is_shell(const process_facts *facts) {
    return is_among(facts, shells, COUNT_OF(shells));
}

static bool is_driver(const process_facts *facts) {
    return is_among(facts, drivers, COUNT_OF(drivers));
}

process_facts *choice_add(process_choice *choice) {
    process_facts *facts = MEMORY_NEW(process_facts, 1);
    facts->index = choice->all.count;
    facts->name = memory_format("the program");
    VECTOR_PUSH(choice->all, facts);
    return facts;
}

// The process that it is a copy of, or that it has replaced. NULL for the command itself.
static process_facts *origin_of(const process_choice *choice, const process_facts *facts) {
    int pid = facts->copy_of ? facts->copy_of : facts->pid;
    for (size_t i = facts->index; i-- > 0;)
        if (choice->all.items[i]->pid == pid)
            return choice->all.items[i];
    return NULL;
}

static process_facts *original_of(const process_choice *choice, const process_facts *copy) {
    process_facts *facts = origin_of(choice, copy);
    while (facts && facts->copy_of)
        facts = origin_of(choice, facts);
    return facts;
}

bool choice_may_be_program(const process_choice *choice, const process_facts *facts) {
    if (facts->copy_of)
        return false;
    while ((facts = origin_of(choice, facts))) {
        if (!facts->copy_of)
            continue;
        bool runs_argument = facts->runs_argument;
        facts = original_of(choice, facts);
        if (!facts)
            break;
        if (!is_shell(facts) && !is_driver(facts) &&
            (!runs_argument || facts->work >= WRAPPER_WORK || facts->uses_openmp))
            return false;
    }
    return true;
}

static bool only_starts_others(const process_facts *facts) {
    if (facts->uses_openmp)
        return false;
    if (is_shell(facts))
        return facts->replaced || (facts->forks && facts->work < SHELL_WORK);
    if (is_driver(facts))
        return facts->replaced;
    return (facts->replaced || facts->runs_argument) && facts->work < WRAPPER_WORK;
}

static bool was_killed(const process_facts *facts) {
    return !facts->ended && !facts->crashed;
}

static bool matters_more(const process_choice *choice, const process_facts *one,
                         const process_facts *other) {
    const process_facts *both[] = {one, other};
    uint64_t ranks[2][7];
    for (size_t i = 0; i < 2; i++) {
        const process_facts *facts = both[i];
        const uint64_t rank[] = {facts->has_markers,
                                 choice_may_be_program(choice, facts),
                                 !only_starts_others(facts),
                                 facts->calls_function,
                                 facts->uses_openmp,
                                 !was_killed(facts) || facts->work >= WRAPPER_WORK,
                                 facts->work};
        memcpy(ranks[i], rank, sizeof ranks[i]);
    }
    for (size_t i = 0; i < COUNT_OF(ranks[0]); i++)
        if (ranks[0][i] != ranks[1][i])
            return ranks[0][i] > ranks[1][i];
    return false;
}

void choice_offer(process_choice *choice, process *ended) {
    const process_facts *facts = process_describe(ended);
    process *loser = ended;
    if (facts->copy_of) {
        process_facts *original = original_of(choice, facts);
        if (original && facts->runs_argument)
            original->runs_argument = true;
    } else if (!choice->best || matters_more(choice, facts, process_describe(choice->best))) {
        loser = choice->best;
        choice->best = ended;
    }
    process_destroy(loser);
}

// Release with free(). NULL if the recorder did it no harm.
static char *fault_of(const process_facts *facts) {
    if (facts->fault)
        return memory_format("%s", facts->fault);
    if (facts->refusal && !facts->ended)
        return memory_format("%s was stopped: %s", facts->name, facts->refusal);
    return NULL;
}

bool choice_check(const process_choice *choice, failure *why) {
    const process_facts *best = choice->best ? process_describe(choice->best) : NULL;
    for (size_t i = 0; i < choice->all.count; i++) {
        const process_facts *facts = choice->all.items[i];
        char *fault = fault_of(facts);
        bool fatal = fault && (!best || facts == best || only_starts_others(best) ||
                               choice_may_be_program(choice, facts));
        if (fatal)
            failure_set(why, "%s", fault);
        free(fault);
        if (fatal)
            return false;
    }
    return true;
}

// The processes of one name.
typedef struct {
    const process_facts *first;
    uint64_t count, work;
    bool killed;
} group;

typedef VECTOR(group) group_list;

static void add_to_group(group_list *groups, const process_facts *facts) {
    size_t i = 0;
    while (i < groups->count && (!groups->items[i].first->copy_of != !facts->copy_of ||
                                 strcmp(groups->items[i].first->name, facts->name) != 0))
        i++;
    if (i == groups->count)
        VECTOR_PUSH(*groups, (group){.first = facts});
    groups->items[i].count++;
    groups->items[i].work += facts->work;
    groups->items[i].killed |= was_killed(facts);
}

static int compare_groups(const void *left, const void *right) {
    uint64_t first = ((const group *)left)->work;
    uint64_t second = ((const group *)right)->work;
    return (first < second) - (first > second);
}

static void describe_groups(group_list *groups, char *text, size_t size) {
    qsort(groups->items, groups->count, sizeof *groups->items, compare_groups);
    size_t used = 0;
    for (size_t i = 0; i < groups->count && i < NAMED_GROUPS && used < size; i++) {
        const group *next = &groups->items[i];
        char which[64] = "";
        if (next->count > 1)
            snprintf(which, sizeof which, "%s %s of ", format_count(next->count).text,
                     next->first->copy_of ? "forked copies" : "runs");
        else if (next->first->copy_of)
            snprintf(which, sizeof which, "a forked copy of ");
        used += (size_t)snprintf(text + used, size - used, "%s%s in %s%.100s%s", i ? ", " : "",
                                 format_short((double)next->work).text, which, next->first->name,
                                 next->killed ? " until it was killed" : "");
    }
    if (groups->count > NAMED_GROUPS && used < size)
        snprintf(text + used, size - used, ", and more");
}

static bool descends_from(const process_choice *choice, const process_facts *facts,
                          const process_facts *ancestor) {
    while (facts && facts != ancestor)
        facts = origin_of(choice, facts);
    return facts != NULL;
}

char *choice_account_for_others(const process_choice *choice) {
    const process_facts *best = process_describe(choice->best);
    group_list groups = {0};
    uint64_t total = 0;
    uint64_t beside_wrappers = 0;
    bool matters = false;
    for (size_t i = 0; i < choice->all.count; i++) {
        const process_facts *facts = choice->all.items[i];
        if (facts == best)
            continue;
        add_to_group(&groups, facts);
        total += facts->work;
        matters = matters || facts->uses_openmp || descends_from(choice, facts, best);
        const process_facts *original = facts->copy_of ? original_of(choice, facts) : facts;
        if (!original || !only_starts_others(original) || facts->work >= SHELL_WORK)
            beside_wrappers += facts->work;
        char *fault = fault_of(facts);
        if (fault)
            process_warn(choice->best, "in another process: %s", fault);
        free(fault);
    }
    if (groups.count == 0)
        return NULL;
    char parts[640];
    describe_groups(&groups, parts, sizeof parts);
    VECTOR_FREE(groups);
    bool beyond_doubt = best->has_markers || best->calls_function || best->uses_openmp;
    if (!matters && beside_wrappers < SHELL_WORK &&
        (beyond_doubt || beside_wrappers <= best->work / 10))
        return memory_format("the trace is of %s, without the %s instructions around it (%s)",
                             best->name, format_short((double)total).text, parts);
    process_warn(choice->best,
                 "a trace holds one process, here %s: %s instructions of others are left out (%s)",
                 best->name, format_short((double)total).text, parts);
    return NULL;
}

void choice_free(process_choice *choice) {
    process_destroy(choice->best);
    for (size_t i = 0; i < choice->all.count; i++) {
        process_facts_free(choice->all.items[i]);
        free(choice->all.items[i]);
    }
    VECTOR_FREE(choice->all);
}

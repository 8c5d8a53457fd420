#include "host/record/choice.h"

#include <stdlib.h>

#include "base/memory.h"

// This many words, some million instructions, are more than a shell and its helpers need.
#define BUSY_WORDS 4000000

static bool only_starts_others(const process_facts *facts) {
    return (facts->starts_others || facts->forked) && facts->words < BUSY_WORDS &&
           !facts->uses_openmp;
}

static bool matters_more(const process_facts *one, const process_facts *other) {
    if (one->has_markers != other->has_markers)
        return one->has_markers;
    if (one->uses_openmp != other->uses_openmp)
        return one->uses_openmp;
    if (only_starts_others(one) != only_starts_others(other))
        return only_starts_others(other);
    return one->instructions > other->instructions;
}

static void pass_over(process_choice *choice, process *other) {
    const process_facts *facts = process_describe(other);
    uint64_t words = facts->words + (facts->uses_openmp ? BUSY_WORDS : 0);
    if (!only_starts_others(facts) && words > choice->runner_up_words) {
        free(choice->runner_up);
        choice->runner_up =
            memory_format("%s%s", facts->forked ? "a forked copy of " : "", facts->name);
        choice->runner_up_words = words;
    }
    process_destroy(other);
}

void choice_offer(process_choice *choice, process *ended) {
    const process_facts *facts = process_describe(ended);
    if (!facts->ended && facts->refusal && !choice->refusal)
        choice->refusal = memory_format("%s was stopped: %s", facts->name, facts->refusal);
    process *loser = ended;
    if (!facts->forked && (!choice->best || matters_more(facts, process_describe(choice->best)))) {
        loser = choice->best;
        choice->best = ended;
    }
    if (loser)
        pass_over(choice, loser);
}

void choice_warn_of_others(const process_choice *choice) {
    const process_facts *best = process_describe(choice->best);
    bool beyond_doubt = best->has_markers || best->uses_openmp;
    if (choice->runner_up_words < BUSY_WORDS &&
        (beyond_doubt || choice->runner_up_words <= best->words / 10))
        return;
    char *warning = memory_format("a trace holds one process, here %s: the work of %s is left out",
                                  best->name, choice->runner_up);
    process_warn(choice->best, warning);
    free(warning);
}

void choice_free(process_choice *choice) {
    process_destroy(choice->best);
    free(choice->runner_up);
    free(choice->refusal);
}

#include "host/sim/words/wrong_path.h"

#include "base/memory.h"
#include "hls/word.h"

#define WAY_STEPS 32 // two ways that take longer to join are taken not to
#define NO_JOIN UINT32_MAX
#define FLAGS_BIT BIT(FIRST_HOST_REGISTER)

// Follows which values the core does not have, or has wrong, while the branch waits.
typedef struct {
    wrong_path *state;
    const wrong_path_view *view;
    const prefetch_unit *caches;
    size_t first_step;
    const uint64_t *address; // that of the next access
    uint64_t unknown;        // a bit for each register
    uint64_t unknown_places[WRONG_PATH_SLOTS];
    uint32_t join; // the block at which the paths meet again, while they are apart
    bool is_ahead; // past the branch
    uint64_t *loads;
    size_t load_count;
} walk;

static const block_template *block_at(const wrong_path_view *view, size_t step) {
    return &view->templates->blocks[STEP_BLOCK(view->steps[step])];
}

static uint64_t register_bit(uint64_t word, unsigned field) {
    return BIT(WORD_REGISTER(word, field)) & ~BIT(0);
}

static bool computes(uint64_t word) {
    const uint64_t opcode = WORD_OPCODE(word);
    return opcode == OPCODE_OPERATION || (opcode >= OPCODE_BRANCH && opcode <= OPCODE_FENCE);
}

static bool is_load(uint64_t word) {
    return WORD_OPCODE(word) >= OPCODE_LOAD && WORD_OPCODE(word) < OPCODE_STORE;
}

static uint64_t read_by(uint64_t word) {
    const uint64_t flags = computes(word) && word & BIT(WORD_READS_FLAGS) ? FLAGS_BIT : 0;
    return register_bit(word, WORD_A) | register_bit(word, WORD_B) | flags |
           (is_load(word) ? 0 : register_bit(word, WORD_C));
}

static uint64_t written_by(uint64_t word) {
    if (!computes(word))
        return is_load(word) ? register_bit(word, WORD_C) : 0;
    return register_bit(word, WORD_DESTINATION) | (word & BIT(WORD_WRITES_FLAGS) ? FLAGS_BIT : 0);
}

wrong_path_flow *wrong_path_flows(const block_templates *templates) {
    wrong_path_flow *flows = MEMORY_NEW(wrong_path_flow, templates->words.count);
    for (size_t i = 0; i < templates->words.count; i++) {
        const uint64_t word = templates->words.items[i];
        if (computes(word) || WORD_OPCODE(word) >= OPCODE_LOAD)
            flows[i] = (wrong_path_flow){read_by(word), written_by(word)};
    }
    return flows;
}

// The nearest step after which the same branch went elsewhere, or `step` if there is none.
static size_t find_other_way(const wrong_path_view *view, size_t step) {
    const uint32_t *steps = view->steps;
    for (size_t apart = 1; apart < view->step_count; apart++) {
        const size_t sides[] = {step - apart, step + apart};
        for (size_t i = 0; i < 2; i++)
            if (sides[i] < view->step_count - 1 &&
                STEP_BLOCK(steps[sides[i]]) == STEP_BLOCK(steps[step]) &&
                STEP_BLOCK(steps[sides[i] + 1]) != STEP_BLOCK(steps[step + 1]))
                return sides[i];
    }
    return step;
}

// The soonest join is where the two ways have run the fewest instructions between them.
static wrong_path_fork find_fork(const wrong_path_view *view, size_t step, size_t other) {
    const block_template *branch = block_at(view, step);
    wrong_path_fork fork = {view->steps[step] + 1, {NO_JOIN, 0}, {NO_JOIN, 0}};
    uint64_t least = UINT64_MAX, written = 0, other_length = 0;
    for (size_t j = other + 1; j <= other + WAY_STEPS && j < view->step_count; j++) {
        const block_template *block = block_at(view, j);
        const wrong_path_join here = {STEP_BLOCK(view->steps[j]), written};
        if (block->address == branch->address + branch->size_bytes && fork.exit.block == NO_JOIN)
            fork.exit = here;
        uint64_t length = other_length;
        for (size_t i = step + 1; i <= step + WAY_STEPS && i < view->step_count; i++) {
            if (block_at(view, i) == block && length < least) {
                least = length;
                fork.soonest = here;
            }
            length += block_at(view, i)->instructions;
        }
        for (size_t i = 0; i < block->word_count; i++)
            written |= view->flows[block->first_word + i].writes;
        other_length += block->instructions;
    }
    return fork;
}

// NULL if the batch does not show the other way.
static const wrong_path_fork *fork_at(const walk *self, size_t step) {
    const wrong_path_view *view = self->view;
    wrong_path_fork *fork = &self->state->forks[view->steps[step] % WRONG_PATH_SLOTS];
    if (fork->step != view->steps[step] + 1) {
        const size_t other = find_other_way(view, step);
        if (other == step)
            return NULL;
        *fork = find_fork(view, step, other);
    }
    return fork;
}

// Takes the wrong way from a branch. False if it leads nowhere that is known.
static bool part_ways(walk *self, const wrong_path_fork *fork, bool to_exit) {
    if (!fork)
        return false;
    const wrong_path_join *join =
        to_exit && fork->exit.block != NO_JOIN ? &fork->exit : &fork->soonest;
    self->join = join->block;
    self->unknown |= join->written;
    return join->block != NO_JOIN;
}

// Whether a load from a known address gets its value while the branch waits.
static bool arrives(walk *self, uint64_t address) {
    const uint64_t line = address >> LINE_SHIFT;
    const wrong_path_miss *miss = &self->state->misses[line % WRONG_PATH_SLOTS];
    if ((miss->line == line && miss->step >= self->first_step) ||
        self->unknown_places[address / 4 % WRONG_PATH_SLOTS] == address)
        return false;
    if (!self->is_ahead || address == TRACE_NO_ACCESS || prefetch_unit_holds(self->caches, line))
        return true;
    for (size_t i = 0; i < self->load_count; i++)
        if (self->loads[i] >> LINE_SHIFT == line)
            return false;
    if (self->load_count < WRONG_PATH_MOST_LOADS)
        self->loads[self->load_count++] = address;
    return false;
}

// Whether an access gives or stores a value that is known, if its sources are.
static bool follow_access(walk *self, uint64_t word, uint64_t address, bool is_known) {
    if (is_load(word))
        return is_known && arrives(self, address);
    uint64_t *place = &self->unknown_places[address / 4 % WRONG_PATH_SLOTS];
    if (WORD_OPCODE(word) >= OPCODE_STORE && (!is_known || *place == address))
        *place = is_known ? 0 : address;
    return is_known;
}

// Returns whether the step's last word, which is its branch if it has one, has its operands.
static inline bool follow(walk *self, size_t step) {
    const block_templates *templates = self->view->templates;
    const block_template *block = block_at(self->view, step);
    const wrong_path_flow *flows = self->view->flows + block->first_word;
    const uint32_t *places = templates->access_words.items + block->first_access;
    const bool has_joined = self->join == NO_JOIN;
    uint64_t unknown = self->unknown;
    bool is_known = true;
    for (uint32_t i = 1, access = 0; i < block->word_count; i++) { // the first word is a fetch
        is_known = has_joined & !(flows[i].reads & unknown);
        while (access < block->accesses && places[access] == block->word_count)
            access++; // a prefetch that the machine ignores
        if (access < block->accesses && places[access] == i)
            is_known = follow_access(self, templates->words.items[block->first_word + i],
                                     self->address[access++], is_known);
        unknown = (unknown & ~flows[i].writes) | (flows[i].writes & ((uint64_t)is_known - 1));
    }
    self->unknown = unknown;
    self->address += block->accesses;
    return is_known;
}

// The oldest step with a miss that may still be at the head of the ROB, or else `step` + 1.
static size_t find_oldest_miss(const wrong_path *self, const wrong_path_view *view, size_t step,
                               int64_t room) {
    size_t from = step + 1, oldest = step + 1;
    while (from > self->open_from && (room -= block_at(view, from - 1)->slots) > 0)
        from--;
    for (size_t i = 0; self->last_miss > from && i < WRONG_PATH_SLOTS; i++)
        if (self->misses[i].line && self->misses[i].step >= from && self->misses[i].step < oldest)
            oldest = self->misses[i].step;
    return oldest;
}

// Goes on from the branch of `step` for `room` slots, and returns how many loads it has found.
static size_t run_ahead(walk self, const machine_core *core, size_t step, int64_t room,
                        bool to_exit) {
    const wrong_path_view *view = self.view;
    bool goes_on = part_ways(&self, fork_at(&self, step), to_exit);
    for (size_t i = step + 1; goes_on && i + 1 < view->step_count && room > 0; i++) {
        if (STEP_BLOCK(view->steps[i]) == self.join)
            self.join = NO_JOIN;
        room -= block_at(view, i)->slots;
        const bool is_decided = follow(&self, i);
        if (view->verdicts[i] != BRANCH_WRONG || self.join != NO_JOIN)
            continue;
        // The core puts a later branch right if it can, which takes time from going further.
        if (is_decided)
            room -= (int64_t)core->mispredict_penalty_cycles * core->width;
        else
            goes_on = part_ways(&self, fork_at(&self, i), to_exit);
    }
    return self.load_count;
}

size_t wrong_path_loads(wrong_path *self, const wrong_path_view *view, const machine_core *core,
                        const prefetch_unit *caches, size_t step, const uint64_t *addresses,
                        uint64_t loads[WRONG_PATH_MOST_LOADS]) {
    if (self->last_miss <= self->open_from)
        return 0;
    const size_t first = find_oldest_miss(self, view, step, core->rob_size);
    if (first > step) {
        self->open_from = step;
        return 0;
    }
    walk ahead = {self, view, caches, first, addresses, .join = NO_JOIN, .loads = loads};
    int64_t room = core->rob_size;
    for (size_t i = first; i <= step; i++) {
        ahead.address -= block_at(view, i)->accesses;
        room -= block_at(view, i)->slots;
    }
    for (size_t i = first; i < step; i++)
        follow(&ahead, i);
    if (follow(&ahead, step))
        return 0;
    self->open_from = step + 1;
    ahead.is_ahead = true;
    // Each join gives only addresses that the core can know, so the one that gives any holds.
    const size_t count = run_ahead(ahead, core, step, room, false);
    const wrong_path_fork *fork = fork_at(&ahead, step);
    const bool has_another =
        fork && fork->exit.block != NO_JOIN && fork->exit.block != fork->soonest.block;
    return count || !has_another ? count : run_ahead(ahead, core, step, room, true);
}

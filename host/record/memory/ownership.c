#include "host/record/memory/ownership.h"

#include "base/memory.h"
#include "base/random.h"
#include "host/record/memory/private_area.h"

// A thread's tasks of one type are in the sample while they have credit, which inspection uses up.
// They have some at first and after each find, and earn a share of what they run. Once it is gone,
// they save up for a few tasks in a row. All in instructions.
#define FIRST_CREDIT 65536
#define SAVED_CREDIT 32768
#define EARNING_DIVISOR 64
#define TASK_COST 256
// Of such a task, the start is inspected, and then a batch in every period.
#define START_LENGTH 16384
#define PERIOD_LENGTH 393216
#define LENGTH_AFTER_FIND 262144

// How far a range grows in one step: to a write that is known to race, and to any other.
#define RACE_REACH_BYTES 65536
#define REACH_BYTES 4096
// A smaller range stays in a line that other threads write, where it costs what false sharing does.
#define SMALL_BYTES (UINT64_C(2) * TRACE_LINE_BYTES)
#define MAX_RANGES 16384

// Both tables forget an entry when another takes its place.
#define KEPT_LINES (1U << 16)
#define KEPT_ANCHORS (1U << 12)
#define PAGE_LINES 64

// In `sites`, in the place of a thread.
#define SITE_SHARES 0        // it has written what another thread did, in no order
#define SITE_MANY UINT16_MAX // it has raced on several threads

typedef struct task_sample {
    int64_t credit;
    uint32_t type;
    bool saving;
    lineage_moment latest; // the start of the latest task
} task_sample;

typedef struct written_line {
    uint64_t line;
    uint64_t bytes; // a bit for each that the latest task wrote
    lineage_moment when;
    uint16_t thread;
    bool raced;   // that task with the one before
    bool crowded; // several threads write the line
} written_line;

// Where an instruction last wrote within a range of its thread's.
typedef struct site_anchor {
    uint64_t key, address;
} site_anchor;

typedef struct {
    ownership *self;
    ownership_writer writer;
    lineage_moment now;
    lineage_moment asked; // the latest question of order, and its answer
    bool ordered;
    bool found;
} inspection;

static void begin_task(ownership *self, const ownership_writer *writer) {
    const uint64_t key = (uint64_t)writer->type << 32 | writer->thread;
    uint32_t index = index_map_get(&self->samples_by_key, key);
    if (index == INDEX_NONE) {
        index = (uint32_t)self->samples.count;
        VECTOR_PUSH(self->samples, (task_sample){.credit = FIRST_CREDIT, .type = writer->type});
        index_map_put(&self->samples_by_key, key, index);
    }
    writer->task->sample = index;
    task_sample *sample = &self->samples.items[index];
    sample->saving = sample->credit < (sample->saving ? SAVED_CREDIT : 0);
    if (sample->saving)
        return;
    // A thread tends to follow a chain of dependences, whose tasks would show nothing new.
    const lineage_task *who = writer->who;
    const bool follows = who->node.edge_count > 0 && sample->latest.phase == who->phase &&
                         lineage_orders(writer->order, sample->latest, who);
    sample->latest = lineage_now(writer->order, who);
    sample->credit -= TASK_COST;
    writer->task->inspect_until = follows ? 0 : START_LENGTH;
}

bool ownership_samples(ownership *self, const ownership_writer *writer, uint64_t instructions) {
    ownership_task *task = writer->task;
    const uint64_t start = task->instructions;
    if (start == 0)
        begin_task(self, writer);
    task->instructions += instructions;
    task->synchronised |= writer->holds_lock;
    const bool inspects =
        start < task->inspect_until ||
        (task->inspect_until > 0 && task->instructions % PERIOD_LENGTH < instructions);
    self->samples.items[task->sample].credit +=
        (int64_t)(task->instructions / EARNING_DIVISOR - start / EARNING_DIVISOR) -
        (inspects ? (int64_t)instructions : 0);
    return inspects;
}

static written_line *line_slot(const ownership *self, uint64_t line) {
    return &self->lines[(line + random_mix(line / PAGE_LINES)) % KEPT_LINES];
}

static bool is_ordered(inspection *look, lineage_moment earlier) {
    if (memcmp(&earlier, &look->asked, sizeof earlier) != 0) {
        look->asked = earlier;
        look->ordered = lineage_orders(look->writer.order, earlier, look->writer.who);
    }
    return look->ordered;
}

// Whether another thread is known to write a line that lies wholly between the two addresses.
static bool others_write(const inspection *look, uint64_t low, uint64_t high) {
    for (uint64_t line = (low + TRACE_LINE_BYTES - 1) / TRACE_LINE_BYTES;
         line < high / TRACE_LINE_BYTES; line++) {
        const written_line *written = line_slot(look->self, line);
        if (written->line == line && written->when.phase == look->now.phase &&
            written->thread != look->writer.thread)
            return true;
    }
    return false;
}

// Gives these bytes to the thread, as one range with those of its own that they touch.
static bool claim(inspection *look, uint64_t low, uint64_t high) {
    range_map *owned = &look->self->owned;
    mapped_range whole = {low, high, 0, look->writer.thread};
    for (size_t i = range_map_from(owned, low - 1);
         i < owned->ranges.count && owned->ranges.items[i].low <= high; i++) {
        const mapped_range *range = &owned->ranges.items[i];
        if (range->thread == whole.thread) {
            whole.low = range->low < whole.low ? range->low : whole.low;
            whole.high = range->high > whole.high ? range->high : whole.high;
        } else if (range->low < high && range->high > low) {
            return false;
        }
    }
    if (owned->ranges.count == MAX_RANGES && whole.high - whole.low == high - low)
        return false;
    // Its place in the area is settled by `pack`.
    mapped_range *first = range_map_find(owned, whole.low);
    mapped_range *last = range_map_find(owned, whole.high - 1);
    mapped_range *only = first ? first : last;
    const size_t start = range_map_from(owned, whole.low);
    if (only &&
        (start + 1 == owned->ranges.count || owned->ranges.items[start + 1].low >= whole.high))
        *only = whole;
    else
        range_map_put(owned, whole);
    look->found = true;
    return true;
}

// Extends the range at `anchor` to the bytes from `low` up to `high`.
static bool extend(inspection *look, uint64_t anchor, uint64_t low, uint64_t high,
                   uint64_t reach_bytes) {
    const mapped_range *range = range_map_find(&look->self->owned, anchor);
    if (!range || range->thread != look->writer.thread || low > range->high + reach_bytes ||
        high + reach_bytes < range->low)
        return false;
    if (range->high - range->low < SMALL_BYTES) {
        const written_line *written = line_slot(look->self, low / TRACE_LINE_BYTES);
        if (written->crowded)
            return false;
    }
    return !others_write(look, range->high, low) && !others_write(look, high, range->low) &&
           claim(look, low < range->high ? low : range->high,
                 high > range->low ? high : range->low);
}

static void crowd(ownership *self, written_line *written) {
    const uint64_t low = written->line * TRACE_LINE_BYTES;
    range_map *owned = &self->owned;
    written->crowded = true;
    for (size_t i = range_map_from(owned, low);
         i < owned->ranges.count && owned->ranges.items[i].low < low + TRACE_LINE_BYTES;) {
        const mapped_range range = owned->ranges.items[i];
        if (range.high - range.low < SMALL_BYTES)
            range_map_remove(owned, range.low, range.high);
        else
            i++;
    }
}

// A task that has synchronised may have been handed the bytes. So they count only if that happens
// repeatedly, and the instruction does the same with other bytes on another thread.
static bool is_convincing(inspection *look, uint64_t site, const written_line *written) {
    uint32_t witness = index_map_get(&look->self->sites, site);
    if (witness == SITE_SHARES)
        return false;
    witness =
        witness == INDEX_NONE || witness == look->writer.thread ? look->writer.thread : SITE_MANY;
    index_map_put(&look->self->sites, site, witness);
    return !look->writer.task->synchronised || (written->raced && witness == SITE_MANY);
}

// Returns the bytes of the line that an earlier task wrote, if only the thread orders it before
// this write to some of them.
static uint64_t find_race(inspection *look, uint64_t site, uint64_t line, uint64_t bytes) {
    written_line *written = line_slot(look->self, line);
    if (written->line != line) {
        *written = (written_line){line, bytes, look->now, (uint16_t)look->writer.thread, 0, 0};
        return 0;
    }
    if (written->when.task == look->now.task) {
        written->bytes |= bytes;
        return 0;
    }
    const bool overlaps = (written->bytes & bytes) != 0;
    const bool races = overlaps && !is_ordered(look, written->when);
    const bool same_thread = written->thread == look->writer.thread;
    if (!same_thread && races)
        index_map_put(&look->self->sites, site, SITE_SHARES);
    if (!same_thread && (races || !overlaps))
        crowd(look->self, written);
    const bool counts =
        races && same_thread && !written->crowded && is_convincing(look, site, written);
    const uint64_t earlier = written->bytes;
    *written = (written_line){line,
                              bytes,
                              look->now,
                              (uint16_t)look->writer.thread,
                              races && same_thread,
                              written->crowded};
    return counts ? earlier : 0;
}

static void inspect_store(inspection *look, uint64_t site, uint64_t low, unsigned size_bytes,
                          bool guarded) {
    ownership *self = look->self;
    const mapped_range *range = range_map_find(&self->owned, low);
    if (range && range->thread != look->writer.thread) {
        range_map_remove(&self->owned, low, low + 1);
        range = NULL;
    }
    if (guarded)
        return;
    const uint64_t key = site * UINT16_MAX + look->writer.thread;
    site_anchor *anchor = &self->anchors[random_mix(key) % KEPT_ANCHORS];
    uint64_t high = low + size_bytes;
    if (range && high <= range->high) {
        *anchor = (site_anchor){key, low};
        return;
    }
    const uint64_t start = low / TRACE_LINE_BYTES * TRACE_LINE_BYTES;
    const uint64_t earlier = find_race(look, site, low / TRACE_LINE_BYTES,
                                       UINT64_MAX >> (64 - size_bytes) << (low - start));
    if ((!earlier && anchor->key != key) || index_map_get(&self->sites, site) == SITE_SHARES)
        return;
    if (earlier) { // the rest of the line will not be seen to race, now that this task has it
        const uint64_t first = start + (uint64_t)__builtin_ctzll(earlier);
        const uint64_t end = start + TRACE_LINE_BYTES - (uint64_t)__builtin_clzll(earlier);
        low = first < low ? first : low;
        high = end > high ? end : high;
    }
    if ((anchor->key == key &&
         extend(look, anchor->address, low, high, earlier ? RACE_REACH_BYTES : REACH_BYTES)) ||
        (earlier && claim(look, low, high)))
        *anchor = (site_anchor){key, low};
}

// Every address keeps its place in its line. What does not fit stays where it is.
static void pack(range_map *owned, uint32_t thread) {
    uint64_t next = AREA_OWNED;
    for (size_t i = 0; i < owned->ranges.count; i++) {
        mapped_range *range = &owned->ranges.items[i];
        if (range->thread != thread)
            continue;
        const uint64_t start = range->low / TRACE_LINE_BYTES * TRACE_LINE_BYTES;
        const uint64_t size_bytes =
            (range->high - start + TRACE_LINE_BYTES - 1) / TRACE_LINE_BYTES * TRACE_LINE_BYTES;
        const bool fits = size_bytes <= AREA_STACK_LOW - next;
        range->shift = fits ? next - start : 0;
        next += fits ? size_bytes : 0;
        range_map_changed(owned, range);
    }
}

// Returns the addresses after the block's.
static const uint64_t *inspect_block(inspection *look, const code_table *code,
                                     const code_block *block, const uint64_t *address) {
    const uint64_t *const end = address + block->accesses;
    uint64_t site = block->address; // an instruction goes by its end
    bool atomic = false;
    for (const uop *op = code->uops + block->first_uop; address < end; op++) {
        if (op->flags & UOP_FIRST)
            site += op->instruction_bytes;
        if (uop_family(op->kind) == UOP_FENCE)
            atomic = look->writer.task->synchronised = true;
        if (uop_family(op->kind) == UOP_STORE) {
            if (*address >= TRACE_LINE_BYTES && *address < TRACE_PRIVATE_BASE - TRACE_LINE_BYTES)
                inspect_store(look, site, *address, op->access_bytes,
                              atomic || look->writer.holds_lock);
            atomic = false;
        }
        address += uop_has_address(op->kind);
    }
    return end;
}

void ownership_inspect(ownership *self, const ownership_writer *writer, const code_table *code,
                       const stream_batch *batch) {
    if (!self->lines) {
        self->lines = MEMORY_NEW(written_line, KEPT_LINES);
        self->anchors = MEMORY_NEW(site_anchor, KEPT_ANCHORS);
    }
    inspection look = {self, *writer, lineage_now(writer->order, writer->who), .ordered = true};
    const uint64_t *address = batch->addresses;
    for (size_t i = 0; i < batch->step_count; i++)
        address = inspect_block(&look, code, &code->blocks[STEP_BLOCK(batch->steps[i])], address);
    if (!look.found)
        return;
    pack(&self->owned, writer->thread);
    writer->task->inspect_until = writer->task->instructions + LENGTH_AFTER_FIND;
    for (size_t i = 0; i < self->samples.count; i++)
        if (self->samples.items[i].type == writer->type &&
            self->samples.items[i].credit < FIRST_CREDIT)
            self->samples.items[i].credit = FIRST_CREDIT;
    self->samples.items[writer->task->sample].credit = LENGTH_AFTER_FIND + FIRST_CREDIT;
}

void ownership_free(ownership *self) {
    range_map_free(&self->owned);
    VECTOR_FREE(self->samples);
    index_map_free(&self->samples_by_key);
    index_map_free(&self->sites);
    free(self->lines);
    free(self->anchors);
}

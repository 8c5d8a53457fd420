#include "host/sim/feed.h"

#include "base/memory.h"
#include "hls/word.h"
#include "host/backend/words.h"
#include "host/sim/footprint_words.h"
#include "host/sim/read_ahead.h"
#include "host/sim/words/block_words.h"

// Few enough that the words are still in the host's caches when the engine takes them.
#define PIECE_WORDS 1024
#define FRAMING_WORDS 5 // what a job's start and end add to a piece
#define FETCH_SETS 64
#define MODE_COUNT (CONTROL_REHEARSE + 1)

typedef struct {
    bool is_active, has_begun;
    unsigned core;
    unsigned mode, closing; // CONTROL_*
    trace_cursor *cursor;   // NULL between the units of an untimed job
    uint32_t stop;
    const uint32_t *more_units;
    size_t more_unit_count;
    const warming_page *more_pages; // in place of units
    size_t more_page_count;
    block_stream stream;
    uint64_t last_fetches[FETCH_SETS]; // of a rehearsal
} feed_job;

struct feed {
    trace_reader *trace;
    const machine *arch;
    core_models *models[MACHINE_MAX_CORES]; // by seat; made when first needed
    counters counted[MACHINE_MAX_CORES];    // by those models in timed jobs, and not yet taken
    block_words *encodings[MODE_COUNT];     // made when first needed
    // By slot and not by core, since a thread may go on with its unit elsewhere.
    VECTOR(trace_cursor *) cursors;
    trace_cursor *untimed_cursor; // such jobs take no time, so they never overlap
    feed_job jobs[MACHINE_MAX_CORES];
    read_ahead *pieces;
    feed_counts counts;
};

// Leaves the job's batch empty only at the job's end.
static bool refill(feed *self, feed_job *job, failure *why) {
    stream_batch *batch = &job->stream.batch;
    if (job->cursor && !trace_cursor_read(job->cursor, job->stop, batch, why))
        return false;
    while (batch->step_count == 0 && job->more_unit_count > 0) {
        uint32_t unit = *job->more_units++;
        job->more_unit_count--;
        job->cursor = self->untimed_cursor;
        job->stop = trace_reader_graph(self->trace)->units[unit].instructions;
        // The target of the last unit's last branch is not in this stream.
        uint64_t no_word;
        job->stream.holds_branch &= !branch_is_indirect(job->stream.held_branch.kind);
        block_words_release(self->encodings[job->mode], &job->stream, 0, &no_word);
        if (!trace_cursor_seek(job->cursor, unit, why) ||
            !trace_cursor_read(job->cursor, job->stop, batch, why))
            return false;
    }
    return true;
}

static size_t end_job(const block_words *encoding, feed_job *job, uint64_t *words) {
    // This branch leads into the runtime, and so to the same target whenever a stretch ends here.
    size_t count = block_words_release(encoding, &job->stream, 0, words);
    if (job->mode != CONTROL_TIMED)
        words[count++] = word_control(CONTROL_TIMED);
    words[count++] = word_control(job->closing);
    job->is_active = false;
    return count;
}

// Fetching the line that its set fetched last changes nothing, and is most of a rehearsal's words.
static size_t drop_repeated_fetches(feed_job *job, uint64_t *words, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = words[i];
        if (WORD_OPCODE(word) == OPCODE_FETCH) {
            uint64_t *last = &job->last_fetches[WORD_LINE(word) % FETCH_SETS];
            if (*last == word)
                continue;
            *last = word;
        }
        words[kept++] = word;
    }
    return kept;
}

static bool make_piece(void *context, unsigned seat, word_piece *piece, failure *why) {
    feed *self = context;
    feed_job *job = &self->jobs[seat];
    const block_words *encoding = self->encodings[job->mode];
    piece->words.count = 0;
    VECTOR_RESERVE(piece->words, PIECE_WORDS + FRAMING_WORDS + FOOTPRINT_MAX_WORDS +
                                     block_words_overrun(encoding));
    uint64_t *words = piece->words.items;
    size_t filled = 0;
    if (!job->has_begun)
        words[filled++] = word_relocate(job->core);
    if (!job->has_begun && job->mode != CONTROL_TIMED)
        words[filled++] = word_control(job->mode);
    job->has_begun = true;
    job->stream.instructions = 0;
    for (; job->more_page_count > 0 && filled < PIECE_WORDS; job->more_page_count--)
        filled += footprint_words_encode(job->more_pages++, job->stream.models, words + filled);
    while (job->is_active && filled < PIECE_WORDS) {
        if (job->stream.batch.step_count == 0 && !refill(self, job, why))
            return false;
        size_t added =
            job->stream.batch.step_count == 0
                ? end_job(encoding, job, words + filled)
                : block_words_encode(encoding, &job->stream, words + filled, PIECE_WORDS - filled);
        filled += job->mode == CONTROL_REHEARSE ? drop_repeated_fetches(job, words + filled, added)
                                                : added;
    }
    piece->words.count = filled;
    piece->instructions = job->stream.instructions;
    piece->is_last = !job->is_active;
    return true;
}

static bool next_words(void *context, unsigned seat, const uint64_t **words, size_t *count,
                       failure *why) {
    feed *self = context;
    const word_piece *piece;
    if (!read_ahead_take(self->pieces, seat, &piece, why))
        return false;
    *count = piece ? piece->words.count : 0;
    if (piece) {
        *words = piece->words.items;
        *(self->jobs[seat].mode == CONTROL_TIMED ? &self->counts.timed : &self->counts.untimed) +=
            piece->instructions;
    }
    return true;
}

feed *feed_create(trace_reader *trace, const machine *arch) {
    feed *self = MEMORY_NEW(feed, 1);
    self->trace = trace;
    self->arch = arch;
    self->untimed_cursor = trace_cursor_create(trace);
    self->pieces = read_ahead_create(make_piece, self);
    return self;
}

void feed_forget(feed *self) {
    // The thread that reads ahead may still be at work on a job that was given up.
    read_ahead_destroy(self->pieces);
    self->pieces = read_ahead_create(make_piece, self);
    for (unsigned seat = 0; seat < MACHINE_MAX_CORES; seat++) {
        core_models_destroy(self->models[seat]);
        self->models[seat] = NULL;
        self->counted[seat] = (counters){0};
    }
}

void feed_destroy(feed *self) {
    if (!self)
        return;
    feed_forget(self);
    read_ahead_destroy(self->pieces);
    for (int mode = 0; mode < MODE_COUNT; mode++)
        block_words_destroy(self->encodings[mode]);
    for (size_t slot = 0; slot < self->cursors.count; slot++)
        trace_cursor_destroy(self->cursors.items[slot]);
    VECTOR_FREE(self->cursors);
    trace_cursor_destroy(self->untimed_cursor);
    free(self);
}

feed_counts feed_counted(const feed *self) {
    return self->counts;
}

static core_models *models_of(feed *self, unsigned seat) {
    if (!self->models[seat])
        self->models[seat] = core_models_create(self->arch);
    return self->models[seat];
}

void feed_flush(feed *self) {
    for (unsigned seat = 0; seat < MACHINE_MAX_CORES; seat++)
        if (self->models[seat])
            data_path_flush(&self->models[seat]->data);
}

void feed_place(feed *self, unsigned seat, const line_placement *line) {
    if (line->kind >= PLACE_SHARED)
        return;
    const uint64_t offset = trace_relocate(TRACE_PRIVATE_BASE, line->core) - TRACE_PRIVATE_BASE;
    const uint64_t address =
        line->address - (line->address >= TRACE_PRIVATE_BASE + offset ? offset : 0);
    prefetch_unit_place(&models_of(self, seat)->data.prefetchers,
                        line->kind >= PLACE_READ_OUTER ? CACHE_L2 : CACHE_L1D,
                        address >> LINE_SHIFT);
}

void feed_touch_page(feed *self, unsigned seat, uint64_t address) {
    translation unused;
    tlb_translate(&models_of(self, seat)->data.pages, TLB_DATA, address, &unused);
}

// Keeps what the seat's latest job has counted only if that was timed.
static void collect_counters(feed *self, unsigned seat) {
    counters untimed = {0};
    core_models_take_counters(models_of(self, seat), self->jobs[seat].mode == CONTROL_TIMED
                                                         ? &self->counted[seat]
                                                         : &untimed);
}

void feed_take_counters(feed *self, unsigned seat, counters *sum) {
    collect_counters(self, seat);
    counters_add(sum, &self->counted[seat], 1);
    self->counted[seat] = (counters){0};
}

static feed_job *begin_job(feed *self, unsigned seat, unsigned core, unsigned mode,
                           unsigned closing) {
    if (!self->encodings[mode])
        self->encodings[mode] =
            block_words_create(trace_reader_code(self->trace), self->arch, mode);
    if (mode != self->jobs[seat].mode)
        collect_counters(self, seat);
    self->jobs[seat] = (feed_job){.is_active = true,
                                  .core = core,
                                  .mode = mode,
                                  .closing = closing,
                                  .stream = BLOCK_STREAM_START(models_of(self, seat))};
    read_ahead_begin(self->pieces, seat);
    return &self->jobs[seat];
}

bool feed_stretch(feed *self, unsigned seat, const schedule_stretch *stretch, unsigned control,
                  failure *why) {
    while (self->cursors.count <= stretch->slot)
        VECTOR_PUSH(self->cursors, NULL);
    trace_cursor **cursor = &self->cursors.items[stretch->slot];
    if (!*cursor)
        *cursor = trace_cursor_create(self->trace);
    feed_job *job = begin_job(self, seat, stretch->core, CONTROL_TIMED, control);
    job->cursor = *cursor;
    job->stop = stretch->to;
    return stretch->from > 0 || trace_cursor_seek(*cursor, stretch->unit, why);
}

void feed_untimed(feed *self, unsigned seat, unsigned core, unsigned control, const uint32_t *units,
                  size_t count) {
    feed_job *job = begin_job(self, seat, core, control, CONTROL_MARK);
    job->more_units = units;
    job->more_unit_count = count;
}

void feed_pages(feed *self, unsigned seat, unsigned core, const warming_page *pages, size_t count) {
    feed_job *job = begin_job(self, seat, core, CONTROL_WARM, CONTROL_MARK);
    job->more_pages = pages;
    job->more_page_count = count;
}

backend_source feed_source(feed *self) {
    return (backend_source){next_words, self};
}

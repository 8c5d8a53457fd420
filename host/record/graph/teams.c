#include "host/record/graph/teams.h"

#include "base/memory.h"
#include "host/record/graph/sync.h"

// Stands for the lock around reductions; no object of the program lies here.
#define REDUCTION_LOCK_ADDRESS 1
// `ordered` shows a loop's direction for certain, where one thread's chunks only suggest it.
#define CERTAIN 1000000

static size_t team_index(const builder *self, uint64_t number) {
    size_t index = self->teams.count;
    while (index-- > 0 && self->teams.items[index]->number != number)
        ;
    return index;
}

void team_enter_trace(builder *self, live_team *team) {
    live_task *creator = team->creator ? team->creator : self->initial;
    uint32_t size = (uint32_t)team->members.count;
    for (uint32_t i = 0; i < size; i++) {
        task_enter_trace(self, team->members.items[i], creator, (uint16_t)i);
        team->members.items[i]->barriers_written = team->barriers_ended;
    }
    task_write(self, creator, EVENT_FORK, team->members.items[0]->in_trace, size);
    if (size > self->largest_team)
        self->largest_team = size;
}

static void order_chunks(builder *self, live_loop *loop) {
    for (size_t i = 0; i < loop->chunks.count; i++) {
        uint64_t rank = loop->chunks.items[i].iteration ^ (UINT64_C(1) << 63); // they are signed
        trace_writer_add_chunk(self->writer, loop->in_trace - 1, loop->chunks.items[i].task,
                               loop->upwards < 0 ? ~rank : rank);
    }
    VECTOR_FREE(loop->chunks);
    loop->in_trace = 0;
    loop->ordered_entries = 0;
}

void team_leave_trace(builder *self, live_team *team) {
    uint32_t barriers = 0;
    for (size_t i = 0; i < team->members.count; i++) {
        live_task *member = team->members.items[i];
        if (member->chunk)
            task_end(self, member->chunk);
        member->takes_chunks = false;
        if (member->barriers_written > barriers)
            barriers = member->barriers_written;
    }
    for (size_t i = 0; i < team->members.count; i++)
        task_write_barriers(self, team->members.items[i], barriers);
    for (size_t i = 0; i < team->loops.count; i++)
        order_chunks(self, &team->loops.items[i]);
}

void team_free(live_team *team) {
    for (size_t i = 0; i < team->loops.count; i++)
        VECTOR_FREE(team->loops.items[i].chunks);
    VECTOR_FREE(team->loops);
    VECTOR_FREE(team->members);
    free(team);
}

static void begin_team(builder *self, live_task *creator, uint64_t number) {
    live_team *team = MEMORY_NEW(live_team, 1);
    *team = (live_team){.creator = creator, .number = number, .site = self->thread->site};
    if (creator) {
        task_settle(self, creator);
        scratch_share(&creator->heap, &self->scratch);
        creator->forked = team;
    }
    VECTOR_PUSH(self->teams, team);
}

static void end_team(builder *self, uint64_t number) {
    size_t index = team_index(self, number);
    if (index == SIZE_MAX)
        return;
    live_team *team = self->teams.items[index];
    team_leave_trace(self, team);
    for (size_t i = 0; i < team->members.count; i++)
        task_end(self, team->members.items[i]);
    if (team->creator)
        team->creator->forked = NULL;
    task_run(self->thread, team->creator);
    self->teams.items[index] = self->teams.items[--self->teams.count];
    team_free(team);
}

// The first member to report tells how large the team has turned out.
static void begin_member(builder *self, const uint64_t *words) {
    size_t index = team_index(self, words[0]);
    if (index == SIZE_MAX) {
        if (self->thread->own)
            task_set_number(self, self->thread->own, words[1]);
        return;
    }
    live_team *team = self->teams.items[index];
    if (team->members.count == 0 && words[2] > 0 && words[2] < WIRE_MAX_THREADS) {
        for (uint64_t i = 0; i < words[2]; i++) {
            live_task *member = task_begin(self, TASK_IMPLICIT);
            member->team = team;
            member->site = team->site;
            member->needs_frame = true;
            VECTOR_PUSH(team->members, member);
        }
        // The first runs on its creator's stack, and moves with it.
        team->members.items[0]->private_top = team->creator ? team->creator->private_top : 0;
        if (self->in_region)
            team_enter_trace(self, team);
    }
    if (words[3] >= team->members.count)
        return;
    task_set_number(self, team->members.items[words[3]], words[1]);
    task_run(self->thread, team->members.items[words[3]]);
}

static live_loop *loop_of(const live_task *member) {
    return &member->team->loops.items[member->loops_begun - 1];
}

static void end_loop(builder *self, live_task *member) {
    if (!member->in_loop)
        return;
    if (member->chunk)
        task_end(self, member->chunk);
    member->in_loop = member->takes_chunks = false;
    if (++loop_of(member)->members_done == member->team->members.count)
        order_chunks(self, loop_of(member));
}

// A loop that began before the region of interest is joined at its next chunk.
static void join_loop(builder *self, live_task *member) {
    if (member->takes_chunks || !member->in_loop || !self->in_region ||
        member->team->members.count < 2)
        return;
    member->takes_chunks = true;
    live_loop *loop = loop_of(member);
    if (loop->in_trace == 0)
        loop->in_trace = trace_writer_add_loop(self->writer) + 1;
    task_event(self, member, EVENT_WORKSHARE, loop->in_trace - 1, 0);
}

static void begin_loop(builder *self, live_task *member) {
    live_team *team = member->team;
    end_loop(self, member);
    if (member->loops_begun++ == team->loops.count)
        VECTOR_PUSH(team->loops, (live_loop){0});
    member->in_loop = true;
    member->had_chunk = false;
    join_loop(self, member);
}

static int direction(uint64_t from, uint64_t to) {
    return ((int64_t)to > (int64_t)from) - ((int64_t)to < (int64_t)from);
}

static void begin_chunk(builder *self, live_task *member, uint64_t iteration) {
    join_loop(self, member);
    if (!member->takes_chunks)
        return;
    if (member->chunk)
        task_end(self, member->chunk);
    live_loop *loop = loop_of(member);
    if (member->had_chunk)
        loop->upwards += direction(member->last_iteration, iteration);
    member->had_chunk = true;
    member->last_iteration = iteration;

    live_task *chunk = task_begin(self, TASK_CHUNK);
    chunk->team = member->team;
    chunk->member = member;
    // In a combined construct the first chunk is handed out before the member's code starts.
    chunk->needs_frame = member->needs_frame;
    chunk->private_top = member->private_top ? member->private_top : member->frame_top;
    member->chunk = chunk;
    task_enter_trace(self, chunk, member, 0);
    VECTOR_PUSH(loop->chunks, (live_chunk){chunk->in_trace, iteration});
    task_run(self->thread, chunk);
}

static void mark_ordered(builder *self, live_task *member, bool begins) {
    if (!member->chunk)
        return;
    live_loop *loop = loop_of(member);
    if (!begins) {
        task_pass_turn(self, member->chunk);
        return;
    }
    if (loop->ordered_entries == 0) {
        loop->ordered_counter = self->counter_count++;
    } else {
        loop->upwards +=
            (int64_t)CERTAIN * direction(loop->ordered_iteration, member->last_iteration);
        task_write(self, member->chunk, EVENT_AWAIT, loop->ordered_counter, loop->ordered_entries);
    }
    loop->ordered_entries++;
    loop->ordered_iteration = member->last_iteration;
    member->chunk->turn_owed = loop->ordered_counter + 1;
}

static void mark_barrier(builder *self, live_task *member, bool begins) {
    member->in_barrier = begins;
    if (begins) {
        end_loop(self, member); // one that was cancelled
        member->barriers_begun++;
        dependence_table_free(&member->children);
        return;
    }
    task_settle(self, member);
    if (member->barriers_begun > member->team->barriers_ended)
        member->team->barriers_ended = member->barriers_begun;
}

static void take_for_member(builder *self, live_task *member, wire_kind kind, uint64_t word) {
    if (kind == WIRE_BARRIER_BEGIN || kind == WIRE_BARRIER_END) {
        mark_barrier(self, member, kind == WIRE_BARRIER_BEGIN);
    } else if (kind == WIRE_LOOP) {
        (word ? begin_loop : end_loop)(self, member);
    } else if (kind == WIRE_CHUNK) {
        begin_chunk(self, member, word);
    } else if (kind == WIRE_ORDERED) {
        mark_ordered(self, member, word);
    } else if (kind == WIRE_REDUCTION && !member->in_barrier && member->team->members.count > 1) {
        if (word) // a reduction within a barrier is a tree, and takes no lock
            sync_lock(self, member, REDUCTION_LOCK_ADDRESS, false);
        else
            sync_unlock(self, member, REDUCTION_LOCK_ADDRESS);
    }
}

void teams_take(builder *self, live_task *task, wire_kind kind, const uint64_t *words) {
    if (kind == WIRE_TEAM_BEGIN)
        begin_team(self, task, words[0]);
    else if (kind == WIRE_TEAM_END)
        end_team(self, words[0]);
    else if (kind == WIRE_MEMBER_BEGIN)
        begin_member(self, words);
    else if (task && task->team)
        take_for_member(self, task->member ? task->member : task, kind, words[0]);
}

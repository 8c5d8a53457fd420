#include "test/unit/shim.h"

#include <chrono>
#include <thread>

extern "C" {
#include "host/sim/read_ahead.h"
}

namespace {

constexpr unsigned cores = 3;

// A core's job is the numbers from `next` up to `end`, one to a piece.
struct job {
    uint64_t next, end, fails_at;
};

bool count_up(void *context, unsigned core, word_piece *piece, failure *why) {
    job &own = static_cast<job *>(context)[core];
    EXPECT_LT(own.next, own.end);
    if (own.next == own.fails_at) {
        own.end = 0;
        return failure_set(why, "piece %d is damaged", int(own.next));
    }
    piece->words.count = 0;
    VECTOR_PUSH(piece->words, own.next);
    piece->is_last = ++own.next == own.end;
    return true;
}

// Gives the thread time to fill the rings.
void dawdle() {
    std::this_thread::sleep_for(std::chrono::milliseconds(3));
}

TEST(ReadAhead, PiecesComeInOrderAndStayWholeWhileTheyAreInUse) {
    job jobs[cores];
    read_ahead *pieces = read_ahead_create(count_up, jobs);
    failure why;
    const word_piece *held[cores];
    for (uint64_t length : {1, 500, 2, 33, 500}) {
        for (unsigned core = 0; core < cores; core++) {
            const uint64_t first = UINT64_C(1000) * core;
            jobs[core] = {first, first + length, UINT64_MAX};
            read_ahead_begin(pieces, core);
        }
        for (uint64_t i = 0; i < length; i++) {
            for (unsigned core = 0; core < cores; core++)
                ASSERT_TRUE(read_ahead_take(pieces, core, &held[core], &why));
            if (i % 50 == 1)
                dawdle();
            for (unsigned core = 0; core < cores; core++)
                ASSERT_EQ(held[core]->words.items[0], UINT64_C(1000) * core + i);
        }
        ASSERT_TRUE(read_ahead_take(pieces, 0, &held[0], &why));
        EXPECT_EQ(held[0], nullptr);
    }
    read_ahead_destroy(pieces);
}

TEST(ReadAhead, AFailureComesAfterThePiecesBeforeIt) {
    job only = {0, 100, 10};
    read_ahead *pieces = read_ahead_create(count_up, &only);
    read_ahead_begin(pieces, 0);
    failure why;
    const word_piece *piece;
    for (uint64_t i = 0; i < 10; i++) {
        ASSERT_TRUE(read_ahead_take(pieces, 0, &piece, &why));
        EXPECT_EQ(piece->words.items[0], i);
        dawdle();
    }
    EXPECT_FALSE(read_ahead_take(pieces, 0, &piece, &why));
    EXPECT_STREQ(why.message, "piece 10 is damaged");
    read_ahead_destroy(pieces);
}

} // namespace

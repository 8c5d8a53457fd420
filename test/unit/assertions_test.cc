// The RTL's assertions are on in the tests, and a broken handshake or invariant fires them.
#include "test/unit/shim.h"

extern "C" {
#include "host/backend/verilator/verilator.h"
#include "host/backend/words.h"
}

#include <unistd.h>

#include "Vunpacker.h"

namespace {

using words = std::vector<uint64_t>;

constexpr uint64_t queue_words = 8;

uint64_t command(unsigned code, unsigned index = 0, uint64_t value = 0) {
    return code | index << MESSAGE_INDEX_SHIFT | value << MESSAGE_VALUE_SHIFT;
}

// Builds a machine of two cores with a line in each cache, and sends it `more`.
void send(const words &more) {
    words all;
    for (unsigned index = 0; index < REGISTER_COUNT; index++)
        all.push_back(command(COMMAND_SET, index, 1));
    all.insert(all.end(),
               {command(COMMAND_SET, REGISTER_CORES, 2),
                command(COMMAND_SET, REGISTER_QUEUE_WORDS, queue_words), command(COMMAND_RESET)});
    all.insert(all.end(), more.begin(), more.end());
    engine_link *link = verilator_link_open_unruly(1);
    word_vector events{};
    failure why;
    EXPECT_TRUE(link->exchange(link, all.data(), all.size(), true, &events, &why));
    VECTOR_FREE(events);
    link->close(link);
}

// Verilator names a failed assertion on standard output, and a death test reads standard error.
void show_failures() {
    dup2(STDERR_FILENO, STDOUT_FILENO);
}

words data(uint64_t count) {
    words all(1 + count, word_control(CONTROL_TIMED));
    all[0] = command(COMMAND_DATA, 1, count);
    return all;
}

TEST(Assertions, OneWordPastTheCreditsFires) {
    send(data(queue_words));
    EXPECT_DEATH((show_failures(), send(data(queue_words + 1))), "host_keeps_to_its_credits");
}

TEST(Assertions, StartingACoreThatIsNotThereFires) {
    send({command(COMMAND_START, 1)});
    EXPECT_DEATH((show_failures(), send({command(COMMAND_START, 2)})), "started_core_exists");
}

// Fills an unpacker whose output is never taken. Its input then waits, and goes on like this.
void offer_until_full(bool valid, uint32_t data) {
    VerilatedContext context;
    context.threads(1);
    Vunpacker unpacker(&context);
    auto clock = [&] {
        for (CData level : {0, 1}) {
            unpacker.clk_i = level;
            unpacker.eval();
        }
    };
    unpacker.rst_i = 1;
    clock();
    unpacker.rst_i = 0;
    unpacker.valid_i = 1;
    for (int i = 0; i < 16; i++)
        clock();
    ASSERT_FALSE(unpacker.ready_o);
    unpacker.valid_i = valid;
    unpacker.data_i = data;
    clock();
}

TEST(Assertions, WithdrawingOrChangingAnOfferFires) {
    offer_until_full(true, 0);
    EXPECT_DEATH((show_failures(), offer_until_full(false, 0)), "bytes_stay_until_taken");
    EXPECT_DEATH((show_failures(), offer_until_full(true, 1)), "bytes_stay_until_taken");
}

} // namespace

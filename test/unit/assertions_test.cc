// The RTL's assertions are on in the tests, and a host that breaks the protocol fires them.
#include "test/unit/shim.h"

extern "C" {
#include "host/backend/verilator/verilator.h"
#include "host/backend/words.h"
}

#include <unistd.h>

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
void send_aloud(const words &more) {
    dup2(STDERR_FILENO, STDOUT_FILENO);
    send(more);
}

words data(uint64_t count) {
    words all(1 + count, word_control(CONTROL_TIMED));
    all[0] = command(COMMAND_DATA, 1, count);
    return all;
}

TEST(Assertions, OneWordPastTheCreditsFires) {
    send(data(queue_words));
    EXPECT_DEATH(send_aloud(data(queue_words + 1)), "host_keeps_to_its_credits");
}

TEST(Assertions, StartingACoreThatIsNotThereFires) {
    send({command(COMMAND_START, 1)});
    EXPECT_DEATH(send_aloud({command(COMMAND_START, 2)}), "started_core_exists");
}

} // namespace

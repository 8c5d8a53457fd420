// The lockstep link, over engines that give a fixed list of events.
#include "test/unit/shim.h"

#include <array>
#include <deque>

extern "C" {
#include "hls/protocol.h"
#include "host/backend/check/lockstep.h"
}

namespace {

using words = std::vector<uint64_t>;
using capacities = std::array<uint64_t, CAPACITY_COUNT>;

uint64_t event(uint64_t code, uint64_t index, uint64_t value) {
    return code | index << MESSAGE_INDEX_SHIFT | value << MESSAGE_VALUE_SHIFT;
}

capacities all_of(uint64_t value) {
    capacities most;
    most.fill(value);
    most[CAPACITY_REVISION] = PROTOCOL_REVISION;
    return most;
}

// Gives `pace` events whenever it is waited for.
struct scripted_link {
    engine_link link;
    std::deque<uint64_t> script;
    size_t pace;
};

engine_link *scripted(const capacities &most, const words &after, size_t pace) {
    auto *self = new scripted_link{{}, {after.begin(), after.end()}, pace};
    for (size_t i = CAPACITY_COUNT; i--;)
        self->script.push_front(event(EVENT_CODE_CAPACITY, i, most[i]));
    self->link.exchange = [](engine_link *link, const uint64_t *, size_t, bool wait,
                             word_vector *events, failure *) {
        auto *engine = reinterpret_cast<scripted_link *>(link);
        for (size_t i = 0; wait && i < engine->pace && !engine->script.empty(); i++) {
            VECTOR_PUSH(*events, engine->script.front());
            engine->script.pop_front();
        }
        return true;
    };
    self->link.close = [](engine_link *link) { delete reinterpret_cast<scripted_link *>(link); };
    return &self->link;
}

// All events that the pair gives, and then the error, if any.
std::pair<words, std::string> drain(engine_link *first, engine_link *second) {
    engine_link *pair = lockstep_link_join(first, "left", second, "right");
    word_vector events{};
    failure why{};
    for (size_t had = 0;
         pair->exchange(pair, nullptr, 0, true, &events, &why) && events.count > had;)
        had = events.count;
    pair->close(pair);
    words given(events.items, events.items + events.count);
    VECTOR_FREE(events);
    return {given, why.message};
}

const words run = {event(EVENT_CODE_CREDIT, 1, 0), event(EVENT_CODE_TALLY, 2, 50),
                   event(EVENT_CODE_END, 1, 700)};

TEST(Lockstep, PassesOnWhatBothGiveAtAnyPace) {
    auto [events, error] = drain(scripted(all_of(8), run, 1), scripted(all_of(8), run, 100));
    EXPECT_EQ(error, "");
    ASSERT_EQ(events.size(), CAPACITY_COUNT + run.size());
    EXPECT_EQ(words(events.begin() + CAPACITY_COUNT, events.end()), run);
}

TEST(Lockstep, NamesTheFirstDifference) {
    words other = run;
    other[2] = event(EVENT_CODE_END, 1, 701);
    EXPECT_EQ(
        drain(scripted(all_of(8), run, 2), scripted(all_of(8), other, 5)).second,
        "the engines differ at event " + std::to_string(CAPACITY_COUNT + 2) +
            ": left gave an end of core 1, value 700; right gave an end of core 1, value 701");
}

TEST(Lockstep, NamesAnEngineThatFallsSilent) {
    const words shorter(run.begin(), run.end() - 1);
    EXPECT_TRUE(contains(drain(scripted(all_of(8), shorter, 1), scripted(all_of(8), run, 1)).second,
                         "left gave nothing"));
    EXPECT_TRUE(contains(drain(scripted(all_of(8), run, 1), scripted(all_of(8), shorter, 1)).second,
                         "right gave nothing"));
}

TEST(Lockstep, OffersWhatBothEnginesHold) {
    capacities small = all_of(8), large = all_of(64);
    small[CAPACITY_MODELS] = 0b011, large[CAPACITY_MODELS] = 0b110;
    small[CAPACITY_ROW_WAYS] = 4, small[CAPACITY_ROWS] = 100;
    large[CAPACITY_ROW_WAYS] = 1, large[CAPACITY_ROWS] = 1000;
    large[CAPACITY_MSHRS] = 2, large[CAPACITY_REVISION] = 999;
    const words events = drain(scripted(large, {}, 3), scripted(small, {}, 3)).first;
    capacities wanted = small;
    wanted[CAPACITY_MODELS] = 0b010, wanted[CAPACITY_MSHRS] = 2, wanted[CAPACITY_REVISION] = 999;
    ASSERT_EQ(events.size(), wanted.size());
    for (size_t i = 0; i < wanted.size(); i++)
        EXPECT_EQ(events[i], event(EVENT_CODE_CAPACITY, i, wanted[i]));
}

} // namespace

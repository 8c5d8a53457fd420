#include "test/unit/shim.h"

#include <algorithm>
#include <sched.h>

extern "C" {
#include "base/processors.h"
}

namespace {

void count_visits(void *context, size_t first, size_t end) {
    for (size_t i = first; i < end; i++)
        static_cast<std::vector<int> *>(context)->at(i)++;
}

void expect_each_done_once(size_t count) {
    std::vector<int> visits(count);
    processors_share(count, count_visits, &visits);
    EXPECT_EQ(static_cast<size_t>(std::count(visits.begin(), visits.end(), 1)), count);
}

TEST(Processors, SharedWorkDoesEachItemOnce) {
    for (size_t count : {0, 1, 255, 256, 257, 1024, 1000003})
        expect_each_done_once(count);
}

TEST(Processors, AConfinedProcessHasOneAndStillDoesAllTheWork) {
    cpu_set_t before, one;
    ASSERT_EQ(sched_getaffinity(0, sizeof before, &before), 0);
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
    EXPECT_EQ(processors_usable(), 1U);
    expect_each_done_once(5000);
    ASSERT_EQ(sched_setaffinity(0, sizeof before, &before), 0);
}

} // namespace

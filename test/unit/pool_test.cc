#include "test/unit/shim.h"

#include <cstring>

extern "C" {
#include "base/pool.h"
}

namespace {

bool is_filled(const unsigned char *item, size_t size_bytes, unsigned char value) {
    return item[0] == value && memcmp(item, item + 1, size_bytes - 1) == 0;
}

void take_and_check(pool *items, size_t count) {
    std::vector<unsigned char *> taken;
    for (size_t i = 0; i < count; i++) {
        taken.push_back(static_cast<unsigned char *>(pool_take(items)));
        ASSERT_TRUE(is_filled(taken[i], items->item_bytes, 0)) << i;
        ASSERT_EQ(reinterpret_cast<uintptr_t>(taken[i]) % 8, 0U) << i;
        memset(taken[i], static_cast<int>(1 + i % 255), items->item_bytes);
    }
    for (size_t i = 0; i < count; i++)
        ASSERT_TRUE(is_filled(taken[i], items->item_bytes, 1 + i % 255)) << i;
}

TEST(Pool, ItemsComeZeroedAndNeverOverlapAcrossSlabs) {
    pool items{};
    items.item_bytes = 4104;
    take_and_check(&items, 10000);
    EXPECT_GE(items.slabs.count, 3U);
    pool_free(&items);
    take_and_check(&items, 100);
    pool_free(&items);
}

TEST(Pool, HoldsItemsLargerThanASlab) {
    pool items{};
    items.item_bytes = size_t{40} << 20;
    take_and_check(&items, 2);
    pool_free(&items);
}

} // namespace

#include "test/unit/shim.h"

extern "C" {
#include "models/tlb/tlb.h"
}

namespace {

constexpr uint64_t page = 4096, huge_page = 2 << 20, base = UINT64_C(1) << 30;

class Tlb : public testing::Test {
  protected:
    void TearDown() override {
        tlb_free(&pages);
    }
    translation use(uint64_t address, tlb_level first = TLB_DATA) {
        if (!pages.data_shift)
            pages = tlb_create(&paging);
        translation result;
        tlb_translate(&pages, first, address, &result);
        return result;
    }
    // First-level misses and walks of a second round over `count` pages.
    std::pair<int, int> in_a_round(uint64_t count, uint64_t stride = page) {
        std::pair<int, int> missed;
        for (uint64_t i = 0; i < 2 * count; i++) {
            translation result = use(base + i % count * stride);
            missed.first += i >= count && result.missed;
            missed.second += i >= count && result.load_count;
        }
        return missed;
    }
    machine_paging paging = {.tlbs = {{96, 96}, {8, 4}, {256, 4}}, .page_bytes = page};
    tlb pages{};
};

TEST_F(Tlb, EachLevelHoldsItsEntriesAndNoMore) {
    EXPECT_EQ(in_a_round(96), std::pair(0, 0));
    EXPECT_EQ(in_a_round(97), std::pair(97, 0));
    EXPECT_EQ(in_a_round(256), std::pair(256, 0));
    EXPECT_EQ(in_a_round(257), std::pair(257, 5)) << "one set of four ways gets five pages";
}

TEST_F(Tlb, AHugePageStandsFor512) {
    paging.page_bytes = huge_page;
    EXPECT_EQ(in_a_round(uint64_t{96} * 512), std::pair(0, 0));
    EXPECT_EQ(in_a_round(97, huge_page), std::pair(97, 0));
}

TEST_F(Tlb, AWalkLoadsOnlyTheLevelsThatItHasNotMet) {
    translation first = use(base);
    EXPECT_EQ(first.load_count, 4U);
    translation next = use(base + page);
    ASSERT_EQ(next.load_count, 1U);
    EXPECT_EQ(next.loads[0], first.loads[3] + 8);
    EXPECT_EQ(use(base + huge_page).load_count, 2U);
    EXPECT_EQ(use(2 * base).load_count, 3U);
}

TEST_F(Tlb, AHugePageSparesALevelAndAHostAddsOne) {
    paging.page_bytes = huge_page;
    paging.is_nested = true;
    EXPECT_EQ(use(base).load_count, 3U + 1);
    EXPECT_EQ(use(base + huge_page).load_count, 1U + 1);
}

TEST_F(Tlb, CodeAndDataMeetInTheSecondLevel) {
    use(base, TLB_CODE);
    translation data = use(base);
    EXPECT_TRUE(data.missed && data.load_count == 0);
    tlb_forget_data(&pages);
    EXPECT_FALSE(use(base, TLB_CODE).missed);
    EXPECT_EQ(use(base).load_count, 4U);
}

TEST_F(Tlb, ALevelWithoutEntriesNeverMisses) {
    paging.tlbs[TLB_SECOND].entries = paging.tlbs[TLB_CODE].entries = 0;
    EXPECT_EQ(in_a_round(1000), std::pair(1000, 0));
    EXPECT_FALSE(use(0x1000, TLB_CODE).missed);
}

} // namespace

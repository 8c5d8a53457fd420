#include "test/unit/shim.h"

extern "C" {
#include "traces/format/symbols.h"
}

namespace {

using bytes = std::vector<uint8_t>;

struct Code : testing::Test {
    code_section code{};
    address_list picked{};
    failure why{};

    void TearDown() override {
        code_section_free(&code);
        VECTOR_FREE(picked);
    }
    bool decode(const std::string &tag, const bytes &rest) {
        bytes all{static_cast<uint8_t>(tag.size())};
        for (const char letter : tag)
            all.push_back(letter);
        for (const uint8_t byte : rest)
            all.push_back(byte);
        varint_reader reader{all.data(), all.data() + all.size(), false};
        code_section_free(&code);
        return code_section_decode(&code, 2, &reader, &why);
    }
};

// One block at 0x20: `mov eax, [rdi]` without an address, and `mov [rsi], eax` with two.
const bytes BLOCK = {4, 0x8b, 0x07, 0x89, 0x06, 1, 0x40, 2, 2, 2, 2, 8 | ISA_READS, ISA_WRITES};

TEST_F(Code, GivesMicroOpsTheirAddressesHoweverAStreamHoldsThem) {
    ASSERT_TRUE(decode("x86-64", BLOCK)) << why.message;
    ASSERT_EQ(code.uops.count, 2U);
    EXPECT_EQ(code.blocks.items[0].address, 0x20U);
    EXPECT_EQ(code.uops.items[0].kind, UOP_LOAD);
    EXPECT_EQ(code.uops.items[1].kind, UOP_STORE);
    const uint32_t steps[] = {0, 0};
    const uint64_t addresses[] = {10, 20, 30, 40};
    stream_batch batch{steps, addresses, 2, 4, 4};
    code_section_pick_addresses(&code, &batch, &picked);
    EXPECT_EQ(std::vector<uint64_t>(batch.addresses, batch.addresses + batch.address_count),
              (std::vector<uint64_t>{TRACE_NO_ACCESS, 20, TRACE_NO_ACCESS, 40}));
}

TEST_F(Code, RefusesABlockThatIsCutShort) {
    for (auto end = BLOCK.begin(); end < BLOCK.end(); ++end) {
        EXPECT_FALSE(decode("x86-64", bytes(BLOCK.begin(), end)));
        EXPECT_TRUE(contains(why.message, "damaged (in its code)"));
    }
}

TEST_F(Code, NamesAnInstructionSetThatItDoesNotKnow) {
    EXPECT_FALSE(decode("vax", BLOCK));
    EXPECT_TRUE(contains(why.message, "instruction set 'vax' and needs a newer taskleap"));
}

TEST(Symbols, KnowEachByteOfWhatWasAddedAndNoOther) {
    symbol_section written{}, read{};
    const code_origin first{"a.out", "f", "f.c", 70}, second{"a.out", "g", "", 0};
    symbol_section_add(&written, 100, 4, &first);
    symbol_section_add(&written, 104, 2, &first);
    symbol_section_add(&written, 105, 3, &second);
    symbol_section_add(&written, 200, 1, &first);
    byte_vector stored{};
    symbol_section_encode(&written, &stored);
    varint_reader reader{stored.items, stored.items + stored.count, false};
    EXPECT_TRUE(symbol_section_decode(&read, &reader));
    EXPECT_EQ(read.rows.count, 3U);
    std::string names;
    for (uint64_t address = 99; address <= 108; address++)
        names += std::string(symbol_section_find(&read, address).function) + ",";
    EXPECT_EQ(names, ",f,f,f,f,f,f,g,g,,");
    EXPECT_EQ(symbol_section_find(&read, 200).line, 70U);
    EXPECT_STREQ(symbol_section_find(&read, 200).file, "f.c");
    VECTOR_FREE(stored);
    symbol_section_free(&written);
    symbol_section_free(&read);
}

} // namespace

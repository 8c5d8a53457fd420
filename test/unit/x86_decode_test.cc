#include "test/unit/shim.h"

#include <cstring>

extern "C" {
#include "traces/isa/x86_decode.h"
}

namespace {

using bytes = std::vector<uint8_t>;

std::string register_name(uint8_t number) {
    static const char *const integers[] = {"rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"};
    if (number <= 8)
        return integers[number - 1];
    if (number >= 41)
        return "t";
    return number >= 33 ? "f" + std::to_string(number - 33) : "v" + std::to_string(number - 17);
}

// Such as "load t < rdi; alu rax flags < rax t".
std::string show(const uop &op) {
    static const char *const kinds[] = {"nop",    "alu",  "mul",      "div",  "fadd", "fmul",
                                        "fdiv",   "valu", "vmul",     "shuf", "load", "store",
                                        "branch", "jump", "indirect", "fence"};
    std::string text = kinds[op.kind];
    if (op.destination)
        text += " " + register_name(op.destination);
    if (op.flags & UOP_WRITES_FLAGS)
        text += " flags";
    std::string inputs;
    for (uint8_t source : op.sources)
        if (source)
            inputs += " " + register_name(source);
    if (op.flags & UOP_READS_FLAGS)
        inputs += " flags";
    return text + (inputs.empty() ? "" : " <" + inputs) + (op.flags & UOP_APPROXIMATE ? " ~" : "");
}

struct Decode : testing::Test {
    decoded_block block{};

    void TearDown() override {
        decoded_block_free(&block);
    }
    std::string decode(const std::vector<bytes> &instructions,
                       const std::vector<wire_access> &accesses = {}) {
        bytes tail(accesses.size() * sizeof(wire_access));
        std::copy_n(reinterpret_cast<const uint8_t *>(accesses.data()), tail.size(), tail.begin());
        for (const bytes &instruction : instructions)
            tail.push_back(instruction.size());
        for (const bytes &instruction : instructions)
            tail.insert(tail.end(), instruction.begin(), instruction.end());
        std::vector<wire_segment> segment(2 + tail.size() / sizeof(wire_segment));
        segment[0].access_count = accesses.size();
        segment[0].instruction_count = instructions.size();
        std::memcpy(&segment[1], tail.data(), tail.size());
        x86_decode(segment.data(), &block);
        std::string text;
        for (size_t i = 0; i < block.uops.count; i++)
            text += (i ? "; " : "") + show(block.uops.items[i]);
        return text;
    }
    std::string one(const bytes &instruction) {
        return decode({instruction});
    }
};

TEST_F(Decode, SplitsMemoryOperands) {
    EXPECT_EQ(one({0x48, 0x8b, 0x04, 0xcf}), "load rax < rdi rcx"); // mov rax, [rdi + rcx * 8]
    EXPECT_EQ(block.uops.items[0].access_bytes, 8);
    EXPECT_EQ(one({0x03, 0x07}), "load t < rdi; alu rax flags < rax t"); // add eax, [rdi]
    EXPECT_EQ(one({0x01, 0x07}),
              "load t < rdi; alu t flags < rax t; store < rdi t"); // add [rdi], eax
    EXPECT_EQ(one({0x48, 0x8d, 0x04, 0xcf}), "alu rax < rdi rcx"); // lea
    EXPECT_EQ(one({0x0f, 0x1f, 0x04, 0x00}), "nop");               // nop [rax + rax]
    EXPECT_EQ(one({0xc4, 0xe2, 0xf5, 0xb8, 0x07}),
              "load t < rdi; fmul v0 < v0 v1 t"); // vfmadd231pd
    EXPECT_EQ(block.uops.items[0].access_bytes, 32);
}

TEST_F(Decode, KnowsIdiomsThatReadNothing) {
    EXPECT_EQ(one({0x31, 0xc0}), "nop rax flags");            // xor eax, eax
    EXPECT_EQ(one({0x30, 0xc0}), "alu rax flags < rax");      // xor al, al keeps the rest
    EXPECT_EQ(one({0xc5, 0xf4, 0x57, 0xc1}), "nop v0");       // vxorps ymm0, ymm1, ymm1
    EXPECT_EQ(one({0x66, 0x0f, 0x76, 0xc0}), "valu v0");      // pcmpeqd xmm0, xmm0
    EXPECT_EQ(one({0xf2, 0x0f, 0x5c, 0xc0}), "fadd v0 < v0"); // subsd is no idiom
}

TEST_F(Decode, KeepsPartialDependences) {
    EXPECT_EQ(one({0x88, 0xc8}), "alu rax < rax rcx");                        // mov al, cl
    EXPECT_EQ(one({0x89, 0xc8}), "alu rax < rcx");                            // mov eax, ecx
    EXPECT_EQ(one({0xf2, 0x0f, 0x51, 0xc1}), "fdiv v0 < v0 v1");              // sqrtsd xmm0, xmm1
    EXPECT_EQ(one({0x66, 0x0f, 0x51, 0xc1}), "fdiv v0 < v1");                 // sqrtpd xmm0, xmm1
    EXPECT_EQ(one({0xf2, 0x0f, 0x10, 0x07}), "load v0 < rdi");                // movsd xmm0, [rdi]
    EXPECT_EQ(one({0x0f, 0x44, 0xc1}), "alu t < rax rcx flags; alu rax < t"); // cmove eax, ecx
    EXPECT_EQ(one({0xff, 0xc0}), "alu rax flags < rax");                      // inc eax
}

TEST_F(Decode, LeavesTheStackPointerToAStackEngine) {
    EXPECT_EQ(one({0x53}), "store < rsp rbx");
    EXPECT_EQ(one({0x5b}), "load rbx < rsp");
    EXPECT_EQ(one({0xe8, 0, 0, 0, 0}), "store < rsp; jump");
    EXPECT_EQ(one({0xc3}), "load t < rsp; jump < t");
    EXPECT_EQ(one({0xff, 0xd0}), "store < rsp; indirect < rax");
    EXPECT_EQ(one({0x48, 0x83, 0xec, 0x08}), "alu rsp flags < rsp");
}

TEST_F(Decode, FencesAtomics) {
    EXPECT_EQ(decode({{0xf0, 0x0f, 0xc1, 0x07}}, {{0, WIRE_READS}, {0, WIRE_READS | WIRE_WRITES}}),
              "fence; load t < rdi; alu t flags < rax t; store < rdi t; alu rax < t"); // lock xadd
    EXPECT_EQ(block.sources.items[0].first, 0);
    EXPECT_EQ(block.sources.items[1].first, 1);
}

TEST_F(Decode, GivesADroppedLoadNoAddress) {
    decode({{0x8b, 0x07}, {0x8b, 0x06}}, {{1, WIRE_READS}});
    ASSERT_EQ(block.sources.count, 2U);
    EXPECT_EQ(block.sources.items[0].count, 0);
    EXPECT_EQ(block.sources.items[1].count, 1);
}

TEST_F(Decode, LoopsOverStringsAndFollowsTheX87Stack) {
    EXPECT_EQ(one({0xf3, 0x48, 0xa5}), "load t < rsi ~; store < rdi t; branch rcx < rcx");
    // fld [rdi]; fld [rsi]; fmulp; fstp [rdi]
    EXPECT_EQ(decode({{0xdd, 0x07}, {0xdd, 0x06}, {0xde, 0xc9}, {0xdd, 0x1f}}),
              "load f7 < rdi ~; load f6 < rsi ~; fmul f7 < f7 f6 ~; store < rdi f7 ~");
}

// Whatever the bytes, the engine's rules for loads and stores hold.
TEST_F(Decode, GivesValidMicroOpsForAnyBytes) {
    const std::vector<bytes> prefixes = {
        {},           {0x48},       {0x0f},       {0x66, 0x0f},
        {0xf2, 0x0f}, {0xf3, 0x0f}, {0xc5, 0xfd}, {0xc4, 0xe2, 0x7d}};
    for (const bytes &prefix : prefixes) {
        for (unsigned rest = 0; rest < 256 * 16; rest++) {
            bytes code = prefix;
            code.push_back(rest / 16);
            code.push_back((rest % 2 ? 0xc1 : 0x07) | (rest % 16 / 2) << 3);
            one(code);
            size_t accesses = 0;
            for (size_t i = 0; i < block.uops.count; i++) {
                const uop &op = block.uops.items[i];
                if (op.kind != UOP_LOAD && op.kind != UOP_STORE)
                    continue;
                accesses++;
                ASSERT_TRUE(op.access_bytes >= 1 && op.access_bytes <= TRACE_LINE_BYTES);
                ASSERT_EQ(op.kind == UOP_LOAD ? op.sources[2] : op.destination, 0);
                ASSERT_EQ(op.flags & (UOP_READS_FLAGS | UOP_WRITES_FLAGS), 0);
            }
            ASSERT_EQ(accesses, block.sources.count);
        }
    }
}

} // namespace

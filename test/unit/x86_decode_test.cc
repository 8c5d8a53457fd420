#include "test/unit/shim.h"

extern "C" {
#include "traces/isa/isa.h"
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
    std::string text = kinds[uop_family(op.kind)];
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
                       const std::vector<isa_access> &accesses = {}) {
        bytes code, lengths;
        for (const bytes &instruction : instructions) {
            lengths.push_back(instruction.size());
            code.insert(code.end(), instruction.begin(), instruction.end());
        }
        const isa_block whole{code.data(), lengths.data(), accesses.data(),
                              static_cast<uint16_t>(lengths.size()),
                              static_cast<uint16_t>(accesses.size())};
        isa_x86_64.decode(&whole, &block);
        std::string text;
        for (size_t i = 0; i < block.uops.count; i++)
            text += (i ? "; " : "") + show(block.uops.items[i]);
        return text;
    }
    int flagged(const std::vector<bytes> &instructions, unsigned flag) {
        decode(instructions);
        int count = 0;
        for (size_t i = 0; i < block.uops.count; i++)
            count += (block.uops.items[i].flags & flag) != 0;
        return count;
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
    EXPECT_EQ(decode({{0xf0, 0x0f, 0xc1, 0x07}}, {{0, ISA_READS}, {0, ISA_READS | ISA_WRITES}}),
              "fence; load t < rdi; alu t flags < rax t; store < rdi t; alu rax < t"); // lock xadd
    EXPECT_EQ(block.sources.items[0].first, 0);
    EXPECT_EQ(block.sources.items[1].first, 1);
}

TEST_F(Decode, GivesADroppedLoadNoAddress) {
    decode({{0x8b, 0x07}, {0x8b, 0x06}}, {{1, ISA_READS}});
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

TEST_F(Decode, TellsTheClassesOfAFamilyApart) {
    const std::vector<std::pair<bytes, uop_class>> cases = {
        {{0x31, 0xc0}, UOP_ZERO},                                   // xor %eax,%eax
        {{0x0f, 0x18, 0x17}, UOP_PREFETCH},                         // prefetcht1 (%rdi)
        {{0x48, 0x89, 0xc8}, UOP_INT_MOVE},                         // mov %rcx,%rax
        {{0x88, 0xc8}, UOP_INT_ALU},                                // mov %cl,%al
        {{0xb8, 0x01, 0x00, 0x00, 0x00}, UOP_INT_ALU},              // mov $1,%eax
        {{0x48, 0x63, 0xc1}, UOP_INT_WIDEN},                        // movslq %ecx,%rax
        {{0xc1, 0xe0, 0x03}, UOP_INT_SHIFT},                        // shl $3,%eax
        {{0x48, 0x8d, 0x04, 0x0f}, UOP_LEA},                        // lea (%rdi,%rcx),%rax
        {{0x48, 0x8d, 0x44, 0x0f, 0x08}, UOP_LEA_COMPLEX},          // lea 8(%rdi,%rcx),%rax
        {{0x0f, 0x44, 0xc1}, UOP_CMOV},                             // cmove %ecx,%eax
        {{0xf3, 0x0f, 0xb8, 0xc1}, UOP_BIT_COUNT},                  // popcnt %ecx,%eax
        {{0xc4, 0xe2, 0x6b, 0xf5, 0xc1}, UOP_BIT_DEPOSIT},          // pdep %ecx,%edx,%eax
        {{0xf7, 0xf1}, UOP_INT_DIV_32},                             // div %ecx
        {{0x48, 0xf7, 0x3f}, UOP_INT_DIV_64},                       // idivq (%rdi)
        {{0x0f, 0x5b, 0xc1}, UOP_FP_CONVERT},                       // cvtdq2ps %xmm1,%xmm0
        {{0xc4, 0xe2, 0xf5, 0xb8, 0xc2}, UOP_FMA},                  // vfmadd231pd %ymm2,%ymm1,%ymm0
        {{0xf3, 0x0f, 0x5e, 0xc1}, UOP_DIV_F32},                    // divss %xmm1,%xmm0
        {{0xc5, 0xf0, 0x5e, 0xc2}, UOP_DIV_F32X4},                  // vdivps %xmm2,%xmm1,%xmm0
        {{0xc5, 0xf4, 0x5e, 0xc2}, UOP_DIV_F32X8},                  // vdivps %ymm2,%ymm1,%ymm0
        {{0xc5, 0xf3, 0x5e, 0xc2}, UOP_DIV_F64},                    // vdivsd %xmm2,%xmm1,%xmm0
        {{0x66, 0x0f, 0x5e, 0xc1}, UOP_DIV_F64X2},                  // divpd %xmm1,%xmm0
        {{0xc5, 0xf5, 0x5e, 0x07}, UOP_DIV_F64X4},                  // vdivpd (%rdi),%ymm1,%ymm0
        {{0xf3, 0x0f, 0x51, 0xc1}, UOP_SQRT_F32},                   // sqrtss %xmm1,%xmm0
        {{0x0f, 0x51, 0xc1}, UOP_SQRT_F32X4},                       // sqrtps %xmm1,%xmm0
        {{0xc5, 0xfc, 0x51, 0xc1}, UOP_SQRT_F32X8},                 // vsqrtps %ymm1,%ymm0
        {{0xf2, 0x0f, 0x51, 0xc1}, UOP_SQRT_F64},                   // sqrtsd %xmm1,%xmm0
        {{0x66, 0x0f, 0x51, 0xc1}, UOP_SQRT_F64X2},                 // sqrtpd %xmm1,%xmm0
        {{0xc5, 0xfd, 0x51, 0xc1}, UOP_SQRT_F64X4},                 // vsqrtpd %ymm1,%ymm0
        {{0x66, 0x0f, 0x72, 0xe0, 0x03}, UOP_VEC_SHIFT},            // psrad $3,%xmm0
        {{0x66, 0x0f, 0x73, 0xd8, 0x03}, UOP_VEC_INT_SHUFFLE},      // psrldq $3,%xmm0
        {{0x66, 0x48, 0x0f, 0x6e, 0xc0}, UOP_TO_VECTOR},            // movq %rax,%xmm0
        {{0xf2, 0x0f, 0x2a, 0xc0}, UOP_TO_VECTOR},                  // cvtsi2sd %eax,%xmm0
        {{0xc5, 0xf9, 0x7e, 0xc0}, UOP_FROM_VECTOR},                // vmovd %xmm0,%eax
        {{0xf3, 0x0f, 0x7e, 0xc1}, UOP_VEC_ALU},                    // movq %xmm1,%xmm0
        {{0xc5, 0xfd, 0x28, 0xc1}, UOP_VEC_MOVE},                   // vmovapd %ymm1,%ymm0
        {{0x66, 0x0f, 0x6f, 0xc1}, UOP_VEC_INT_MOVE},               // movdqa %xmm1,%xmm0
        {{0x66, 0x0f, 0x38, 0x30, 0x07}, UOP_VEC_WIDEN},            // pmovzxbw (%rdi),%xmm0
        {{0xc4, 0xe2, 0x7d, 0x30, 0xc1}, UOP_VEC_CROSS_LANE},       // vpmovzxbw %xmm1,%ymm0
        {{0xc4, 0xe3, 0x7d, 0x19, 0xc8, 0x01}, UOP_VEC_CROSS_LANE}, // vextractf128 $1,%ymm1,%xmm0
        {{0xc4, 0xe3, 0xfd, 0x00, 0xc1, 0x01}, UOP_VEC_CROSS_LANE}, // vpermq $1,%ymm1,%ymm0
        {{0xc4, 0xe3, 0x7d, 0x04, 0xc1, 0x01}, UOP_VEC_SHUFFLE},    // vpermilps $1,%ymm1,%ymm0
        {{0x0f, 0x54, 0xc1}, UOP_FP_LOGIC},                         // andps %xmm1,%xmm0
        {{0x0f, 0xc3, 0x07}, UOP_STORE_NT},                         // movnti %eax,(%rdi)
        {{0xc5, 0xfd, 0x2b, 0x07}, UOP_STORE_NT},                   // vmovntpd %ymm0,(%rdi)
        {{0xe8, 0xfb, 0xff, 0xff, 0xff}, UOP_CALL},                 // call .
        {{0xc3}, UOP_RETURN},                                       // ret
        {{0xff, 0xd0}, UOP_INDIRECT_CALL},                          // call *%rax
        {{0x87, 0x07}, UOP_ATOMIC},                                 // xchg %eax,(%rdi)
        {{0x0f, 0xae, 0xf0}, UOP_FENCE},                            // mfence
    };
    for (const auto &[code, kind] : cases) {
        const std::string text = one(code);
        int found = 0;
        for (size_t i = 0; i < block.uops.count; i++)
            found += block.uops.items[i].kind == kind;
        EXPECT_EQ(found, 1) << "class " << kind << " in " << text;
    }
}

TEST_F(Decode, FlagsWhatACoreMayMakeUseOf) {
    // cmp %ecx,%eax; jne .
    EXPECT_EQ(flagged({{0x39, 0xc8}, {0x75, 0xfe}}, UOP_FUSES_BRANCH), 1);
    // cmp (%rdi),%eax; jne .
    EXPECT_EQ(flagged({{0x3b, 0x07}, {0x75, 0xfe}}, UOP_FUSES_BRANCH), 1);
    // dec %ecx; jne .
    EXPECT_EQ(flagged({{0xff, 0xc9}, {0x75, 0xfe}}, UOP_FUSES_BRANCH), 1);
    // cmpl $1,(%rdi); jne .
    EXPECT_EQ(flagged({{0x83, 0x3f, 0x01}, {0x75, 0xfe}}, UOP_FUSES_BRANCH), 0);
    // add %eax,(%rdi); jne .
    EXPECT_EQ(flagged({{0x01, 0x07}, {0x75, 0xfe}}, UOP_FUSES_BRANCH), 0);
    // cmp %ecx,%eax; nop; jne .
    EXPECT_EQ(flagged({{0x39, 0xc8}, {0x90}, {0x75, 0xfe}}, UOP_FUSES_BRANCH), 0);
    // shr %eax; jne .
    EXPECT_EQ(flagged({{0xd1, 0xe8}, {0x75, 0xfe}}, UOP_FUSES_BRANCH), 0);
    // add (%rdi),%eax
    EXPECT_EQ(flagged({{0x03, 0x07}}, UOP_FUSES_LOAD), 1);
    // mov (%rdi),%eax; add %eax,%ecx
    EXPECT_EQ(flagged({{0x8b, 0x07}, {0x01, 0xc1}}, UOP_FUSES_LOAD), 0);
    // rep movsb
    EXPECT_EQ(flagged({{0xf3, 0xa4}}, UOP_REPEATED), 3);
    // rep stosq
    EXPECT_EQ(flagged({{0xf3, 0x48, 0xab}}, UOP_REPEATED), 2);
    // movsb
    EXPECT_EQ(flagged({{0xa4}}, UOP_REPEATED), 0);
    // repe cmpsb
    EXPECT_EQ(flagged({{0xf3, 0xa6}}, UOP_REPEATED), 0);
    // adc %ecx,%eax
    EXPECT_EQ(flagged({{0x11, 0xc8}}, UOP_SECOND_HALF), 1);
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
                if (!uop_has_address(op.kind))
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

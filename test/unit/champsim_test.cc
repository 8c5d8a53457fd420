// Records are written by hand, after ChampSim's definition of the format.
#include "test/unit/shim.h"

#include <cstring>
#include <utility>

extern "C" {
#include "traces/foreign/champsim_decode.h"
}

namespace {

constexpr uint8_t sp = CHAMPSIM_STACK_POINTER, flags = CHAMPSIM_FLAGS,
                  ip = CHAMPSIM_INSTRUCTION_POINTER;
using record_list = std::vector<champsim_record>;

std::vector<uop> decode(const champsim_record &record) {
    champsim_registers registers = {};
    uop uops[CHAMPSIM_MAX_UOPS];
    return {uops, uops + champsim_decode(&record, &registers, uops)};
}

std::vector<int> kinds(const champsim_record &record) {
    std::vector<int> result;
    for (const uop &op : decode(record))
        result.push_back(op.kind);
    return result;
}

TEST(ChampsimDecode, BranchesAreKnownByTheirRegisters) {
    using list = std::vector<int>;
    EXPECT_EQ(kinds({1, 1, 1, {ip}, {}}), list{UOP_JUMP});
    EXPECT_EQ(kinds({1, 1, 1, {ip}, {3}}), list{UOP_INDIRECT});
    EXPECT_EQ(kinds({1, 1, 0, {ip}, {ip, flags}}), list{UOP_BRANCH});
    EXPECT_EQ(kinds({1, 1, 0, {ip}, {ip, 3}}), list{UOP_BRANCH});
    EXPECT_EQ(kinds({1, 1, 1, {ip, sp}, {ip, sp}, {64}}), (list{UOP_STORE, UOP_CALL}));
    EXPECT_EQ(kinds({1, 1, 1, {ip, sp}, {ip, sp, 3}, {64}}), (list{UOP_STORE, UOP_INDIRECT_CALL}));
    EXPECT_EQ(kinds({1, 1, 1, {ip, sp}, {sp}, {}, {64}}), (list{UOP_LOAD, UOP_RETURN}));
}

TEST(ChampsimDecode, AccessesAndComputationsBecomeTheFewestMicroOps) {
    using list = std::vector<int>;
    EXPECT_EQ(kinds({1}), list{UOP_NOP});
    EXPECT_EQ(kinds({1, 0, 0, {3, sp}, {sp}, {}, {64}}), list{UOP_LOAD}); // pop
    EXPECT_EQ(kinds({1, 0, 0, {sp}, {sp, 3}, {64}}), list{UOP_STORE});    // push
    EXPECT_EQ(kinds({1, 0, 0, {flags}, {3, 4}, {64}, {64}}),
              (list{UOP_LOAD, UOP_INT_ALU, UOP_STORE}));
    std::vector<uop> chase = decode({1, 0, 0, {3}, {3}, {}, {64}});
    EXPECT_EQ(chase[0].destination, chase[0].sources[0]);
}

TEST(ChampsimDecode, TheResultOfTheFullestRecordDependsOnEveryInput) {
    uint64_t inputs[UOP_REGISTER_COUNT] = {0, 1, 2, 4, 8}; // registers 1 to 4 are the sources
    uint64_t next_load = 16;
    int stores = 0;
    for (const uop &op : decode({1, 0, 0, {50, 51}, {40, 41, 42, 43}, {1, 2}, {3, 4, 5, 6}})) {
        uint64_t seen = inputs[op.sources[0]] | inputs[op.sources[1]] | inputs[op.sources[2]];
        if (op.kind == UOP_LOAD)
            seen |= std::exchange(next_load, next_load * 2);
        stores += op.kind == UOP_STORE && seen == 255;
        if (op.destination)
            inputs[op.destination] = seen;
    }
    EXPECT_EQ(stores, 2);
    EXPECT_EQ(inputs[5], 255U);
    EXPECT_EQ(inputs[6], 255U);
}

struct Champsim : testing::Test {
    scratch_folder folder;
    std::string in = folder.path("in"), trace_path = folder.path("t.tlt"), out = folder.path("out");
    failure why = {};
    champsim_counts counts = {};
    uint32_t blocks = 0;

    static std::string bytes_of(const record_list &records) {
        return {reinterpret_cast<const char *>(records.data()), records.size() * sizeof records[0]};
    }
    bool import_bytes(const std::string &bytes, champsim_range range = {}) {
        write_file(in, bytes);
        trace_writer_options options = {};
        return champsim_import(in.c_str(), trace_path.c_str(), range, &options, &counts, &why);
    }
    record_list round_trip(const record_list &records, champsim_range importing = {},
                           champsim_range exporting = {}) {
        EXPECT_TRUE(import_bytes(bytes_of(records), importing)) << why.message;
        trace_reader *trace = trace_reader_open(trace_path.c_str(), &why);
        if (!trace)
            return {};
        blocks = trace_reader_code(trace)->block_count;
        EXPECT_TRUE(champsim_export(trace, out.c_str(), exporting, &counts, &why)) << why.message;
        trace_reader_close(trace);
        std::string bytes = read_file(out);
        record_list result(bytes.size() / sizeof(champsim_record));
        std::memcpy(result.data(), bytes.data(), bytes.size());
        return result;
    }
    // Its registers are already numbered as an export numbers them.
    static record_list loop(uint64_t trips) {
        record_list records;
        for (uint64_t trip = 1; trip <= trips; trip++) {
            records.push_back({0x1000, 0, 0, {34}, {33}, {}, {0x8000 + 8 * trip}});
            records.push_back({0x1004, 0, 0, {}, {33, 34}, {0x90000 + 8 * trip}});
            records.push_back({0x100b, 0, 0, {33, flags}, {33}});
            records.push_back({0x100e, 1, trip % 3 != 0, {ip}, {ip, flags}});
            if (trip % 3 == 0)
                records.push_back({0x1010, 1, 1, {ip}, {}});
        }
        return records;
    }
};

TEST_F(Champsim, ALoopComesBackAsItWas) {
    record_list records = loop(60000);
    EXPECT_TRUE(bytes_of(round_trip(records)) == bytes_of(records));
    EXPECT_EQ(counts.overfull, 0U);
    EXPECT_EQ(blocks, 2U) << "a branch is one block whether or not it is taken";
}

TEST_F(Champsim, CallsAndReturnsStayPairedAroundAJumpThroughATable) {
    record_list records = {{0x1000, 1, 1, {ip, sp}, {sp, ip}, {0x7000}},
                           {0x2000, 1, 1, {ip}, {}, {}, {0x5000}},
                           {0x3000, 1, 1, {ip, sp}, {sp}, {}, {0x7000}}};
    EXPECT_TRUE(bytes_of(round_trip(records)) == bytes_of(records));
}

TEST_F(Champsim, ARangeCutsInsideBlocks) {
    record_list records = loop(10);
    record_list part = round_trip(records, {13, 20}, {2, 7});
    EXPECT_TRUE(bytes_of(part) == bytes_of({records.begin() + 15, records.begin() + 22}));
}

TEST_F(Champsim, HighAddressesKeepTheirOffsetsAndStayApart) {
    const uint64_t stack = 0x7ffd12345678, kernel = 0xffff880012345678, low = 0x12345678;
    record_list records;
    for (uint64_t address : {stack, kernel, low, stack + 64, kernel})
        records.push_back({0x7f0000001000 + 4 * records.size(), 0, 0, {3}, {4}, {}, {address}});
    record_list back = round_trip(records);
    ASSERT_EQ(back.size(), 5U);
    for (size_t i = 0; i < back.size(); i++) {
        EXPECT_EQ(back[i].loads[0] % (2 << 20), records[i].loads[0] % (2 << 20));
        EXPECT_LT(back[i].loads[0], TRACE_PRIVATE_BASE);
        EXPECT_EQ(back[i].address, back[0].address + 4 * i);
    }
    EXPECT_NE(back[0].loads[0], back[1].loads[0]);
    EXPECT_EQ(back[2].loads[0], low);
    EXPECT_EQ(back[3].loads[0], back[0].loads[0] + 64);
    EXPECT_EQ(back[4].loads[0], back[1].loads[0]);
}

TEST_F(Champsim, WhatIsNoWholeTraceIsRefusedAndLeavesNoFile) {
    record_list scattered;
    for (uint64_t region = 0; region <= 131072; region++)
        scattered.push_back({0x1000, 0, 0, {}, {}, {(UINT64_C(1) << 44) + (region << 21)}});
    const std::pair<std::string, const char *> cases[] = {
        {"", "is empty"},
        {bytes_of(loop(1)) + "x", "partial record: 1 of 64 bytes after 4 whole ones"},
        {std::string(640, 'a'), "not a ChampSim trace: record 1 "},
        {bytes_of(loop(1)) + std::string(64, '\0'), "not a ChampSim trace: record 5 "},
        {"BZh91AY&SY", "is a bzip2 file"},
        {bytes_of(scattered), "more than 131072 regions"},
    };
    for (const auto &[bytes, message] : cases) {
        EXPECT_FALSE(import_bytes(bytes));
        EXPECT_TRUE(contains(why.message, message));
        EXPECT_EQ(folder.file_count(), 1);
    }
    EXPECT_FALSE(import_bytes(bytes_of(loop(1)), {4, 0}));
    EXPECT_TRUE(contains(why.message, "only 4 instructions"));
}

} // namespace

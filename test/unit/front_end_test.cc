// The host's models of a core and the engine together: loops whose cycles follow from arithmetic.
#include "test/unit/simulate_rig.h"

#include <functional>

namespace {

constexpr uint8_t first = UOP_FIRST;
constexpr uop nop = {UOP_NOP, first, {}, 0, 0, 4};
constexpr uop loop_branch = {UOP_BRANCH, first | UOP_READS_FLAGS, {}, 0, 0, 4};
constexpr uop chase = {UOP_LOAD, first, {1}, 1, 8, 4};
constexpr uop read = {UOP_LOAD, first, {2}, 3, 8, 4};
constexpr uint64_t data = UINT64_C(1) << 30, rounds = 20000;
constexpr double l1 = 4, l2 = 10, dram = 30 + 170;

struct FrontEnd : simulate_rig {
    machine &arch = request.arch;
    machine_front_end &front = arch.core.front;

    void SetUp() override {
        simulate_rig::SetUp();
        ASSERT_TRUE(machine_load("high-perf", &arch, &why));
        request.cores = 1;
        arch.core.predictor = PREDICTOR_PERFECT;
        arch.core.frequency_ghz = 1;
        for (machine_operation &operation : arch.core.operations)
            operation = {1, 1, 0x0f};
        arch.core.operations[UOP_LOAD].ports = arch.core.operations[UOP_STORE].ports = 0xf0;
        arch.caches[CACHE_L2].latency_cycles = 10;
        arch.caches[CACHE_L3].latency_cycles = 30;
        arch.dram.latency_ns = 170;
        arch.dram.bandwidth_gb_per_s = arch.interconnect.bytes_per_cycle = 1e5;
        arch.paging.second_cycles = 7;
        arch.paging.walk_cycles = 20;
    }
    // Runs `code` round after round. With `copies`, the rounds go through that many copies of it, a
    // line apart. `address` gives the nth address of all.
    void write(const std::vector<uop> &code, const std::function<uint64_t(uint64_t)> &address = {},
               uint32_t copies = 1) {
        uint64_t instructions = 0, accesses = 0;
        for (const uop &op : code) {
            instructions += op.flags & UOP_FIRST;
            accesses += uop_has_address(op.kind);
        }
        for (uint32_t copy = 0; copy < copies; copy++)
            trace_writer_add_block(writer, 0x10000 + copy * 64, code.data(), code.size());
        std::vector<uint32_t> steps;
        std::vector<uint64_t> addresses;
        for (uint32_t round = 0; round < rounds; round++)
            steps.push_back((1 + round % copies) << 1 | (code.back().kind == UOP_BRANCH));
        for (uint64_t n = 0; n < rounds * accesses; n++)
            addresses.push_back(address(n));
        addresses.push_back(0);
        stream_batch batch = {steps.data(), addresses.data(), rounds, rounds * accesses,
                              rounds * instructions};
        trace_writer_append(writer, 0, &batch);
    }
    // Cycles in a round, to within what the first misses add.
    void expect_round(double cycles, double start_cycles = 1000) {
        ASSERT_TRUE(run()) << why.message;
        EXPECT_NEAR(double(result.cycles) / rounds, cycles, start_cycles / rounds);
    }
    double counted(int id) const {
        return result.totals.values[id];
    }
};

TEST_F(FrontEnd, ACompareAndItsBranchTakeOneSlot) {
    const uop compare = {UOP_INT_ALU, first | UOP_WRITES_FLAGS | UOP_FUSES_BRANCH, {1}, 0, 0, 4};
    write({nop, nop, nop, compare, loop_branch});
    expect_round(5 / 4.0);
    front.fuses_branches = true;
    expect_round(1);
}

TEST_F(FrontEnd, ALoadAndItsOperationTakeOneSlot) {
    const uop load = {UOP_LOAD, first | UOP_FUSES_LOAD, {2}, 41, 8, 4};
    write({nop, nop, nop, load, {UOP_INT_ALU, 0, {41}, 3}}, [](uint64_t) { return data; });
    expect_round(5 / 4.0);
    front.fuses_loads = true;
    expect_round(1);
}

TEST_F(FrontEnd, EliminatedMovesAndThreeInputsShortenAChain) {
    write({{UOP_INT_MOVE, first, {1}, 2, 0, 4},
           {UOP_VEC_MOVE, first, {2}, 17, 0, 4},
           {UOP_CMOV, first, {17}, 43, 0, 4},
           {UOP_CMOV, UOP_SECOND_HALF, {43}, 1}});
    expect_round(4);
    front.eliminates_integer_moves = true;
    expect_round(3);
    front.eliminates_vector_moves = true;
    expect_round(2);
    front.has_three_inputs = true;
    expect_round(1);
}

TEST_F(FrontEnd, FetchLimitsInstructionsAndTakenBranches) {
    write({nop, nop, nop, nop, nop, loop_branch});
    front.lead_cycles = 8;
    front.fetch_width = 2;
    expect_round(3);
    front.taken_branch_cycles = 4.5;
    expect_round(4.5);
}

TEST_F(FrontEnd, ATakenBranchEndsItsCycleUnlessTwoFitInOne) {
    write({nop, nop, nop, nop, loop_branch});
    front.lead_cycles = 8;
    front.fetch_width = 2;
    front.taken_branch_cycles = 0.5;
    expect_round(2.5);
    front.taken_branch_cycles = 1;
    expect_round(3);
}

TEST_F(FrontEnd, ACallTakesTheFrontEndLonger) {
    write({nop, {UOP_CALL, first, {}, 0, 0, 4}});
    front.lead_cycles = 8;
    front.taken_branch_cycles = 1;
    expect_round(1);
    front.call_cycles = 2.5;
    expect_round(2.5);
}

// Each round is a line that only the L2 has, and takes 4 cycles to dispatch.
TEST_F(FrontEnd, TheLeadHidesMissesOfCode) {
    write(std::vector<uop>(16, nop), {}, 32);
    arch.caches[CACHE_L1I].size_bytes = 1024;
    arch.caches[CACHE_L1I].ways = 4;
    expect_round(3 + l2 - l1, 32 * dram);
    front.lead_cycles = 4;
    expect_round(3 + l2 - l1 - 4, 32 * dram);
    front.lead_cycles = 8;
    expect_round(4, 32 * dram);
}

TEST_F(FrontEnd, VectorsLoadThroughFewerPortsEvenAsOperands) {
    const uop load = {UOP_LOAD, first | UOP_FUSES_LOAD, {2}, 41, 16, 4};
    write({{UOP_LOAD, first, {2}, 17, 16, 4}, load, {UOP_FP_MUL, 0, {41}, 18}, read},
          [](uint64_t) { return data; });
    expect_round(1);
    arch.core.vector_loads = 1;
    expect_round(2);
}

TEST_F(FrontEnd, AnIndexSlowsALoadOfMoreThanAByte) {
    write({{UOP_LOAD, first, {2, 1}, 1, 4, 4}, {UOP_LOAD, first, {2, 1}, 1, 1, 4}, chase},
          [](uint64_t) { return data; });
    arch.core.indexed_load_cycles = 3;
    expect_round(3 * l1 + 3);
}

TEST_F(FrontEnd, ASumIsSlowerToAnythingButAnAddition) {
    const uop add = {UOP_FP_ADD, first, {17}, 17, 0, 4};
    write({add, add, add, {UOP_FP_MUL, first, {17}, 17, 0, 4}});
    arch.core.fp_add_exit_cycles = 2;
    expect_round(4 + 2);
}

TEST_F(FrontEnd, AtomicsThatOverlapDoNotWaitForEachOthersLines) {
    write({{UOP_ATOMIC, first, {}, 0, 0, 4},
           {UOP_LOAD, 0, {2}, 41, 8},
           {UOP_STORE, 0, {2, 41}, 0, 8}},
          [](uint64_t n) { return data + n / 2 * 64; });
    arch.core.operations[UOP_ATOMIC] = {30, 30, 0x01};
    expect_round(30 + dram + 1, 2 * rounds);
    arch.core.overlapping_atomics = true;
    expect_round(30);
}

// 16 lines of code, in a cache with room for 16 and then for 8.
TEST_F(FrontEnd, CodeOutsideTheMicroOpCacheComesAtTheDecodersWidth) {
    write({nop, nop, nop, nop, nop, nop, nop, loop_branch}, {}, 16);
    front.lead_cycles = 16;
    front.decode_width = 1;
    front.uop_cache_entries = 16 * 12;
    expect_round(2, 17 * dram + 500);
    front.uop_cache_entries = 8 * 12;
    expect_round(8, 17 * dram + 500);
}

// One line in each of 32 pages, which all stay in the L1D.
TEST_F(FrontEnd, ATlbMissAddsToALoadsLatency) {
    write({chase}, [](uint64_t n) { return data + n % 32 * (4096 + 64); });
    const double start = 60 * dram;
    expect_round(l1, start);
    arch.paging.tlbs[TLB_DATA] = {16, 16};
    expect_round(l1 + 7, start);
    EXPECT_EQ(counted(COUNTER_DTLB_ACCESSES), rounds);
    EXPECT_EQ(counted(COUNTER_DTLB_MISSES), rounds);
    EXPECT_EQ(counted(COUNTER_STLB_MISSES), 0);
    arch.paging.tlbs[TLB_SECOND] = {16, 16};
    expect_round(l1 + 7 + l2 + 20, start);
    EXPECT_EQ(counted(COUNTER_STLB_MISSES), rounds);
    EXPECT_NEAR(counted(COUNTER_CPI_TLB) / rounds, 7 + l2 + 20, 2.1);
    arch.paging.is_nested = true;
    expect_round(l1 + 7 + 2 * l2 + 20, start);
    arch.paging.page_bytes = 2 << 20;
    expect_round(l1, start);
}

TEST_F(FrontEnd, IndependentWalksShareTheWalkers) {
    write({read}, [](uint64_t n) { return data + n % 32 * (4096 + 64); });
    arch.paging.tlbs[TLB_DATA] = arch.paging.tlbs[TLB_SECOND] = {16, 16};
    expect_round(l2 + 20, 60 * dram);
    arch.paging.walkers = 3;
    expect_round((l2 + 20) / 3, 60 * dram);
}

// 256 lines of code are four pages, so every 64th round enters a page.
TEST_F(FrontEnd, APrefetcherThatLeapsPagesNeedsTheWalkersToo) {
    write({read}, [](uint64_t n) { return data + n % 1000 * (4096 + 64); });
    arch.paging.tlbs[TLB_DATA] = arch.paging.tlbs[TLB_SECOND] = {16, 16};
    arch.paging.walkers = 2;
    arch.caches[CACHE_L1D].prefetcher = {PREFETCHER_STRIDE, 2, 8};
    expect_round((l2 + 20) / 2, 150 * dram);
}

TEST_F(FrontEnd, AnInstructionTlbMissStopsTheFrontEnd) {
    write({nop, nop, nop, loop_branch}, {}, 256);
    ASSERT_TRUE(run());
    const double without = double(result.cycles) / rounds;
    arch.paging.tlbs[TLB_CODE] = {2, 2};
    arch.paging.second_cycles = 640;
    expect_round(without + 640 / 64.0, 1500);
    EXPECT_EQ(counted(COUNTER_ITLB_MISSES), (rounds + 63) / 64);
}

// Each load waits for the one before, so only a prefetcher can have several lines under way.
TEST_F(FrontEnd, APrefetcherRunsAtItsDistanceOrItsMshrsOverTheLatency) {
    write({chase}, [](uint64_t n) { return data + n * 64; });
    expect_round(dram);
    arch.caches[CACHE_L1D].prefetcher = {PREFETCHER_STRIDE, 2, 4};
    expect_round(dram / 5, 4000);
    EXPECT_EQ(counted(COUNTER_L1D_USEFUL_PREFETCHES), rounds - 3);
    EXPECT_EQ(counted(COUNTER_L1D_PREFETCHES), rounds - 3 + 4);
    arch.caches[CACHE_L2].prefetcher = {PREFETCHER_STREAM, 4, 20};
    expect_round(dram / 25, 8000);
    arch.l2_mshrs = 20;
    expect_round(dram / 20, 8000);
}

// The L2 holds 64 lines at one place in their pages, and the L1D 8.
TEST_F(FrontEnd, LinesAtOnePlaceInTheirPagesArriveInTurn) {
    write({read, read}, [](uint64_t n) { return data + n / 2 % 32 * 4096 + n % 2 * 64; });
    arch.mshrs = 64;
    expect_round(0.5, 2000);
    arch.caches[CACHE_L2].conflict_cycles = 7;
    arch.caches[CACHE_L3].conflict_cycles = 20;
    expect_round(7, 2000);
    arch.caches[CACHE_L2].size_bytes = 64 << 10;
    expect_round(20, 2000);
}

TEST_F(FrontEnd, APrefetcherDoesNotFetchSuchLinesTwice) {
    write({read}, [](uint64_t n) { return data + n % 50 * 4096; });
    arch.caches[CACHE_L2].conflict_cycles = 7;
    arch.caches[CACHE_L1D].prefetcher = {PREFETCHER_STRIDE, 2, 9};
    expect_round(7, 0.1 * 7 * rounds); // it overshoots the end of each pass by three lines
}

TEST_F(FrontEnd, SuchALineCountsTwiceIfItIsWritten) {
    write({{UOP_STORE, first, {2}, 0, 8, 4}}, [](uint64_t n) { return data + n % 32 * 4096; });
    arch.caches[CACHE_L2].conflict_cycles = 7;
    expect_round(2 * 7, 2000);
}

TEST_F(FrontEnd, ASoftwarePrefetchHidesItsLine) {
    const uop prefetch = {UOP_PREFETCH, first, {1}, 0, PREFETCH_L1, 4};
    write({prefetch, chase}, [](uint64_t n) { return data + (n / 2 + (n % 2 ? 0 : 3)) * 64; });
    expect_round(dram);
    arch.core.software_prefetches = true;
    expect_round(dram / 4, 2000);
}

TEST_F(FrontEnd, NonTemporalStoresWriteEachLineOnceAndReadNone) {
    write({{UOP_STORE_NT, first, {2, 17}, 0, 16, 4}}, [](uint64_t n) { return data + n * 16; });
    ASSERT_TRUE(run());
    EXPECT_EQ(counted(COUNTER_DRAM_READS), rounds / 4 + 1) << "and one line of code";
    arch.core.streaming_stores = true;
    ASSERT_TRUE(run());
    EXPECT_EQ(counted(COUNTER_DRAM_READS), 1);
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), rounds / 4);
}

// `rep stosb` over 8 lines, again and again.
TEST_F(FrontEnd, AFastStringMovesALineAtATime) {
    write({{UOP_STORE, first | UOP_REPEATED, {8, 1}, 0, 1, 2}, {UOP_BRANCH, UOP_REPEATED, {2}, 2}},
          [](uint64_t n) { return data + n % 512; });
    expect_round(1, 9 * dram);
    arch.core.fast_strings = true;
    ASSERT_TRUE(run());
    EXPECT_EQ(counted(COUNTER_L1D_ACCESSES), (rounds + 63) / 64);
    EXPECT_EQ(result.instructions, rounds);
}

} // namespace

#include "test/unit/engine_rig.h"

extern "C" {
#include "host/backend/check/lockstep.h"
#include "host/backend/verilator/verilator.h"
}

uint64_t operation(uop_class kind, uint8_t destination, uint8_t source, uint8_t flags) {
    uop op{
        static_cast<uint8_t>(kind), static_cast<uint8_t>(flags | UOP_FIRST), {source}, destination};
    return word_uop(&op);
}

uint64_t load(uint64_t address, uint8_t destination, uint8_t source, uint8_t bytes) {
    uop op{UOP_LOAD, UOP_FIRST, {source}, destination, bytes};
    return word_uop(&op) | word_address(address);
}

uint64_t store(uint64_t address, uint8_t source) {
    uop op{UOP_STORE, UOP_FIRST, {source}, 0, 8};
    return word_uop(&op) | word_address(address);
}

uint64_t branch(bool mispredicted, uint8_t source) {
    return operation(UOP_BRANCH, 0, source) | word_mispredicted(mispredicted);
}

uint64_t request(unsigned opcode, uint64_t address, uint8_t source, uint8_t destination) {
    return opcode | uint64_t{source} << WORD_A | uint64_t{destination} << WORD_C |
           word_address(address);
}

uint64_t fused(uint64_t operation) {
    return (operation & ~(UINT64_C(1) << WORD_FIRST)) | UINT64_C(1) << WORD_FUSED;
}

uint64_t translation(unsigned index, uint8_t destination, uint8_t source) {
    return fused(operation(UOP_NOP, destination, source)) | UINT64_C(1) << WORD_TRANSLATES |
           uint64_t{index} << WORD_OPERATION;
}

uint64_t fetch_cost(double cycles) {
    return static_cast<uint64_t>(cycles * (1 << FETCH_COST_FRACTION_BITS)) << WORD_FETCH_COST;
}

uint64_t line(uint64_t n) {
    return 0x10000000 + n * line_bytes;
}

stream repeat(size_t times, std::initializer_list<uint64_t> words) {
    stream all;
    for (size_t i = 0; i < times; i++)
        all.insert(all.end(), words);
    return all;
}

stream operator+(stream first, const stream &second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

stream chase(uint64_t first, uint64_t lines) {
    return over_lines(first, lines, [](uint64_t at) { return load(at, 1, 1); });
}

stream loads(uint64_t first, uint64_t lines) {
    return over_lines(first, lines, [](uint64_t at) { return load(at); });
}

stream stores(uint64_t first, uint64_t lines) {
    return over_lines(first, lines, [](uint64_t at) { return store(at); });
}

namespace {

machine round_machine() {
    machine arch{};
    machine_core &core = arch.core;
    core.frequency_ghz = 2;
    core.width = core.commit_width = 4;
    core.rob_size = core.load_queue = core.store_queue = 64;
    core.mispredict_penalty_cycles = penalty_cycles;
    core.predictor_entries = 256;
    core.indirect_entries = 16;
    core.store_forward_cycles = forward_cycles;
    core.quantum_cycles = 100;
    for (machine_operation &op : core.operations)
        op = {1, 1, 0x0f};
    core.operations[UOP_INT_MUL] = {mul_cycles, 1, 0x01};
    core.operations[UOP_INT_DIV] = {div_cycles, div_cycles, 0x80};
    core.operations[UOP_LOAD].ports = 0x30;
    core.operations[UOP_STORE].ports = 0x40;
    core.operations[UOP_FENCE].latency_cycles = fence_cycles;
    arch.caches[CACHE_L1I] = arch.caches[CACHE_L1D] = {l1_lines * line_bytes, 4, l1_cycles, false};
    arch.caches[CACHE_L2] = {l2_lines * line_bytes, 8, l2_cycles, false};
    arch.caches[CACHE_L3] = {l3_lines * line_bytes, 16, l3_cycles, true};
    arch.mshrs = 64;
    arch.paging.page_bytes = 4096;
    arch.interconnect = {transfer_cycles - l3_cycles, 1e9};
    arch.dram = {(dram_cycles - l3_cycles) / core.frequency_ghz, 1e9, 1};
    return arch;
}

} // namespace

engine_rig::engine_rig() : arch(round_machine()) {
    failure why;
    const char *test = testing::UnitTest::GetInstance()->current_test_info()->name();
    auto seed = static_cast<uint32_t>(std::hash<std::string>{}(test) | 1);
    engine = backend_attach(lockstep_link_join(verilator_link_open_unruly(seed), "verilator",
                                               native_link_open(nullptr, &why), "native"),
                            "lockstep", &why);
    EXPECT_NE(engine, nullptr) << why.message;
}

engine_rig::~engine_rig() {
    backend_close(engine);
}

void engine_rig::use_backend(const char *name) {
    failure why;
    backend_close(engine);
    engine = backend_open(name, nullptr, &why);
    ASSERT_NE(engine, nullptr) << why.message;
}

void engine_rig::reset(unsigned cores) {
    auto next = [](void *context, unsigned core, const uint64_t **words, size_t *count, failure *) {
        feed &source = static_cast<engine_rig *>(context)->feeds_[core];
        *words = source.words.data();
        *count = source.given ? 0 : source.words.size();
        source.given = true;
        return true;
    };
    failure why;
    feeds_.assign(cores, {});
    last_ = {};
    if (!backend_reset(engine, &arch, cores, {next, this}, &why))
        throw std::runtime_error(why.message);
}

void engine_rig::start(unsigned core, uint64_t cycle, stream words, unsigned closing) {
    if (feeds_.empty())
        reset(1);
    words.push_back(word_control(closing));
    feeds_[core] = {std::move(words), false};
    backend_start(engine, core, cycle);
}

backend_report engine_rig::next_report(uint64_t limit) {
    failure why;
    if (!backend_run(engine, limit, &last_, &why))
        throw std::runtime_error(why.message);
    return last_;
}

uint64_t engine_rig::cycles_of(const stream &words, unsigned core) {
    // A whole number of bandwidth buckets, so that a unit always starts with one.
    uint64_t cycle = (last_.cycle / 4096 + 16) * 4096;
    start(core, cycle, words);
    backend_report report = next_report();
    double stack = 0;
    for (int part = COUNTER_CPI_FIRST; part < COUNTER_COUNT; part++)
        stack += report.counted.values[part];
    EXPECT_EQ(stack, report.cycle - cycle);
    return report.cycle - cycle;
}

// DRAM's channels, banks and rows, by arithmetic.
#include "test/unit/engine_rig.h"

namespace {

constexpr uint64_t row_lines = 128, row_cycles = 64, cycles_a_line = 8;
constexpr uint64_t far = 1 << 16;

class Dram : public engine_rig {
  protected:
    void use_dram(uint32_t channels, uint32_t banks, unsigned cores = 1) {
        arch.dram.channels = channels;
        arch.dram.banks = banks;
        arch.dram.row_bytes = row_lines * line_bytes;
        arch.dram.row_miss_ns = row_cycles / arch.core.frequency_ghz;
        reset(cores);
    }

    void limit_bandwidth() {
        arch.dram.bandwidth_gb_per_s = arch.core.frequency_ghz * line_bytes / cycles_a_line;
    }

    std::string refusal() {
        failure why;
        return backend_fits(engine, &arch, 1, &why) ? "" : why.message;
    }
};

stream strided(uint64_t count, uint64_t stride) {
    stream words;
    for (uint64_t n = 0; n < count; n++)
        words.push_back(load(line(n * stride)));
    return words;
}

// A line of each stream in turn.
stream interleaved(uint64_t first, uint64_t streams, uint64_t lines) {
    stream words;
    for (uint64_t n = 0; n < lines * streams; n++)
        words.push_back(load(line(first + n % streams * far + n / streams)));
    return words;
}

// Once the caches are full of dirty lines, each store reads one line and writes one back.
TEST_F(Dram, WritesTakeOnlyWhatDoesNotOverlap) {
    const double line_cycles = 40, lines = 4000;
    for (const bool is_dram : {true, false}) {
        for (const double overlap : {0.0, 0.75, 1.0}) {
            arch.dram.bandwidth_gb_per_s =
                is_dram ? arch.core.frequency_ghz * line_bytes / line_cycles : 1e6;
            arch.interconnect.bytes_per_cycle = is_dram ? 1e6 : line_bytes / line_cycles;
            arch.dram.write_overlap = arch.interconnect.write_overlap = overlap;
            reset(1);
            cycles_of(stores(0, l3_lines));
            EXPECT_NEAR(cycles_of(stores(l3_lines, lines) + stream{operation(UOP_FENCE)}),
                        lines * line_cycles * (2 - overlap), 500);
        }
    }
}

TEST_F(Dram, StreamOpensEachRowOnce) {
    for (uint32_t channels : {1, 4}) {
        use_dram(channels, 4);
        EXPECT_EQ(cycles_of(chase(0, 8 * row_lines)), 8 * (row_lines * dram_cycles + row_cycles));
        EXPECT_EQ(counted(COUNTER_DRAM_ROW_MISSES), 8);
    }
}

TEST_F(Dram, RowsOfOneBankCloseEachOtherUnlessTheirRequestsWaitTogether) {
    stream dependent;
    for (uint64_t n = 0; n < 10; n++)
        dependent = dependent + chase(n % 2 * row_lines + n, 1);
    use_dram(1, 1);
    EXPECT_EQ(cycles_of(dependent), 10 * (dram_cycles + row_cycles));
    EXPECT_EQ(counted(COUNTER_DRAM_ROW_MISSES), 10);
    use_dram(1, 2);
    EXPECT_EQ(cycles_of(dependent), 10 * dram_cycles + 2 * row_cycles);

    use_dram(1, 1);
    // The nine loads from the second on commit four at a time.
    EXPECT_EQ(cycles_of(interleaved(0, 2, 5)), dram_cycles + 2 * row_cycles + 9 / 4);
    EXPECT_EQ(counted(COUNTER_DRAM_ROW_MISSES), 2);
}

TEST_F(Dram, BanksLimitAccessesThatEachOpenARow) {
    constexpr uint64_t count = 256;
    for (uint32_t banks : {1, 2, 8}) {
        for (uint64_t stride : {row_lines, 32 * row_lines}) {
            use_dram(1, banks);
            // The last bank starts a few loads after the first.
            EXPECT_NEAR(cycles_of(strided(count, stride)),
                        double(count) / banks * row_cycles + dram_cycles, banks);
            EXPECT_EQ(counted(COUNTER_DRAM_ROW_MISSES), count);
        }
    }
}

TEST_F(Dram, AllChannelsShareAStream) {
    constexpr uint64_t count = 1024;
    limit_bandwidth();
    const struct {
        uint32_t channels;
        uint64_t stride;
    } runs[] = {{2, 1}, {4, 1}, {6, 1}, {2, 64}, {4, 64}, {4, 4096}};
    for (const auto &run : runs) {
        use_dram(run.channels, 0);
        EXPECT_NEAR(cycles_of(strided(count, run.stride)) - dram_cycles, count * cycles_a_line,
                    0.05 * count * cycles_a_line)
            << run.channels << " channels, stride " << run.stride;
    }
}

TEST_F(Dram, InterleavedStreamsOfSeveralCoresKeepTheBusesBusy) {
    constexpr uint64_t cores = 4, streams = 3, lines = 512, all = cores * streams * lines;
    limit_bandwidth();
    use_dram(2, 8, cores);
    for (unsigned core = 0; core < cores; core++)
        start(core, 0, interleaved(core * streams * far, streams, lines));
    uint64_t last = 0;
    double row_misses = 0;
    for (unsigned core = 0; core < cores; core++) {
        last = next_report().cycle;
        row_misses += counted(COUNTER_DRAM_ROW_MISSES);
    }
    EXPECT_GE(last, all * cycles_a_line);
    EXPECT_LE(last, 1.05 * all * cycles_a_line);
    EXPECT_GE(row_misses, all / row_lines);
    EXPECT_LE(row_misses, all / 4);
}

TEST_F(Dram, WritesShareTheBusesWithReads) {
    constexpr uint64_t lines = 2 * l3_lines;
    limit_bandwidth();
    use_dram(2, 8);
    cycles_of(stores(0, l3_lines));
    EXPECT_NEAR(cycles_of(stores(l3_lines, lines) + stream{operation(UOP_FENCE)}),
                2 * lines * cycles_a_line, 0.05 * 2 * lines * cycles_a_line);
    EXPECT_EQ(counted(COUNTER_DRAM_WRITES), lines);
}

TEST_F(Dram, ShapeThatItCannotMapIsRefusedByName) {
    use_dram(2, 8);
    arch.dram.banks = 12;
    EXPECT_TRUE(contains(refusal(), "dram.banks is 12, and must be a power of two"));
    arch.dram.banks = 8;
    arch.dram.row_bytes = 128;
    EXPECT_TRUE(contains(refusal(), "dram.row_size is 128, and the limit is 256"));
    arch.dram.row_bytes = 3072;
    EXPECT_TRUE(contains(refusal(), "dram.row_size is 3072, and must be a power of two"));
}

} // namespace

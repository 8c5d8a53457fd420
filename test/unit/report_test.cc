#include "test/unit/sampler_rig.h"

#include <cmath>
#include <jansson.h>
#include <regex>

extern "C" {
#include "base/random.h"
#include "host/report/html/miss_curve.h"
#include "host/report/html/sim_page.h"
#include "host/report/result.h"
#include "host/report/text/format.h"
#include "host/study/study.h"
}

namespace {

std::string written(const std::function<void(FILE *)> &write) {
    char *text = nullptr;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    write(out);
    fclose(out);
    std::string result(text, size);
    free(text);
    return result;
}

TEST(Format, KeepsThreeDigitsAcrossUnits) {
    EXPECT_STREQ(format_count(UINT64_MAX).text, "18,446,744,073,709,551,615");
    EXPECT_STREQ(format_short(999).text, "999");
    EXPECT_STREQ(format_short(999999).text, "1.00 M");
    EXPECT_STREQ(format_seconds(0.00123).text, "1.23 ms");
    EXPECT_STREQ(format_seconds(119.7).text, "2 min 00 s");
    EXPECT_STREQ(format_seconds(3720).text, "1 h 02 min");
    EXPECT_STREQ(format_bytes(1536).text, "1.50 KiB");
    EXPECT_STREQ(format_percent(-0.00456).text, "-0.46%");
}

TEST(Table, MarkdownLinesUpAndEscapes) {
    table cells{};
    table_text_column(&cells, "name");
    table_number_column(&cells, "count");
    table_add(&cells, "\xc3\xa9|<b>\n");
    table_add(&cells, "%d", 7);
    EXPECT_EQ(written([&](FILE *out) { table_write_markdown(&cells, out); }),
              "| name     | count |\n"
              "| -------- | ----: |\n"
              "| \xc3\xa9\\|\\<b>? |     7 |\n");
    table_free(&cells);
}

TEST(Csv, QuotesTextAndLeavesNumbersAlone) {
    json_t *rows = json_loads(R"([{"a": "x,\"y\"", "b": -1.5, "c": null},
                                  {"a": "-cmd", "b": 2, "c": true}])",
                              0, nullptr);
    EXPECT_EQ(written([&](FILE *out) { json_write_csv(rows, out); }),
              "a,b,c\n\"x,\"\"y\"\"\",-1.5,\n\"'-cmd\",2,true\n");
    json_decref(rows);
}

TEST(Study, SummarisesBySizeAndSkipsWhatFailed) {
    json_t *rows = json_loads(R"([
        {"error": 0.9},
        {"machine": "m", "cores": 8, "method": "auto",
         "error": -0.04, "speedup": 10, "half_width": 0.01, "holds_reference": false},
        {"error": 0.01, "speedup": 100, "half_width": 0.02, "holds_reference": true},
        {"error": 0.01, "speedup": 1000, "half_width": 0.09, "holds_reference": true},
        {"error": null, "failure": "damaged"}])",
                              0, nullptr);
    json_t *summary = study_summarize(rows, 1, 4);
    const std::pair<const char *, double> wanted[] = {
        {"workloads", 3},         {"failed", 1},         {"mean_error", 0.02},
        {"max_error", 0.04},      {"mean_speedup", 370}, {"geomean_speedup", 100},
        {"intervals_holding", 2}, {"intervals", 3},      {"median_half_width", 0.02}};
    for (const auto &[key, value] : wanted)
        EXPECT_NEAR(json_number_at(summary, key), value, 1e-9) << key;
    EXPECT_TRUE(json_is_null(json_at(summary, "mean_detailed_share")));
    json_decref(summary);
    json_decref(rows);
}

struct Report : sampler_rig {
    uint32_t load_block() const {
        return add_block({{UOP_LOAD, UOP_FIRST, {}, 1, 8, 4}});
    }
};

// Ten rounds over 1 MiB, with eight loads from each line, and 64 KiB to a unit.
TEST_F(Report, TheMissCurveSeesReuseBetweenUnits) {
    uint32_t block = load_block();
    for (uint64_t unit = 0; unit < 160; unit++)
        add_unit(block, 8192, [=](size_t i) { return 0x100000 + unit % 16 * 65536 + 8 * i; });
    run("model", 1);
    miss_curve curve{};
    profile_summary summary{};
    for (uint32_t unit = 0; unit < 160; unit++) {
        size_t size_bytes = 0;
        const uint8_t *bytes = trace_reader_profile(reader, unit, &size_bytes);
        varint_reader encoded;
        profile_footprint footprint;
        ASSERT_TRUE(profile_split(bytes, size_bytes, &encoded, &footprint));
        ASSERT_TRUE(profile_decode(encoded, trace_reader_code(reader), &summary));
        miss_curve_add(&curve, trace_reader_code(reader), &summary, footprint);
    }
    EXPECT_NEAR(miss_curve_ratio(&curve, 512 << 10), 1.0 / 8, 1e-6);
    EXPECT_NEAR(miss_curve_ratio(&curve, 2 << 20), 1.0 / 80, 1e-6);
    miss_curve_free(&curve);
    VECTOR_FREE(summary.blocks);
}

TEST_F(Report, TheSummaryShowsOnlyTheMechanismsThatTheMachineHas) {
    add_unit(load_block(), 100, [](size_t i) { return 0x100000 + 64 * i; });
    run("model", 1);
    sim_request request{arch, 1, "native"};
    request.sampling = options;
    sim_result result{};
    result.cycles = result.instructions = 1000;
    double *values = result.totals.values;
    values[COUNTER_DRAM_READS] = 30, values[COUNTER_DRAM_WRITES] = 10;
    values[COUNTER_DTLB_ACCESSES] = 500;
    auto summary = [&] {
        json_t *document = result_json(reader, &request, &result);
        EXPECT_EQ(json_array_size(json_at(document, "warnings")), 0U);
        EXPECT_EQ(json_number_at(document, "caches.l2.late_prefetches"),
                  values[COUNTER_L2_LATE_PREFETCHES]);
        EXPECT_EQ(json_number_at(document, "caches.l3.prefetches"), 0);
        std::string text = written([&](FILE *out) { result_write_summary(document, out); });
        json_decref(document);
        return std::regex_replace(text, std::regex(" +"), " ");
    };
    EXPECT_TRUE(contains(summary(), "note no prefetcher"));
    for (const char *absent : {"DTLB", "DRAM rows", "prefetches"})
        EXPECT_FALSE(contains(summary(), absent)) << absent;

    request.arch.caches[CACHE_L2].prefetcher.kind = PREFETCHER_STREAM;
    request.arch.paging.tlbs[TLB_DATA].entries = 64;
    request.arch.dram.banks = 16;
    values[COUNTER_DTLB_MISSES] = 125, values[COUNTER_DRAM_ROW_MISSES] = 20;
    values[COUNTER_L2_PREFETCHES] = 200, values[COUNTER_L2_USEFUL_PREFETCHES] = 150;
    values[COUNTER_L2_LATE_PREFETCHES] = 50;
    EXPECT_FALSE(contains(summary(), "no prefetcher"));
    for (const char *row : {"DTLB 500 125 25.0%", "DRAM rows 40 20 50.0%", "L2 200 75.0% 25.0%"})
        EXPECT_TRUE(contains(summary(), row)) << summary();
}

// The worst case for a page: neighbours differ in cluster and in mode.
TEST_F(Report, AMillionSpansOn64CoresStayUnder5MB) {
    uint32_t block = load_block();
    for (int unit = 0; unit < 100; unit++)
        add_unit(block, 100 + unit, [](size_t i) { return 0x100000 + 64 * i; });
    run("model", 1);
    sim_request request{arch, 64, "native"};
    request.sampling = options;
    std::vector<sim_span> spans;
    random_source random{1};
    for (uint64_t i = 0; i < 1000000; i++) {
        uint64_t start = i / 64 * 100;
        spans.push_back({start, start + 100, uint32_t(i % 100), uint32_t(random_below(&random, 14)),
                         uint8_t(i % 64), uint8_t(start / 3200 % 4)});
    }
    sim_result result{};
    result.cycles = spans.back().end_cycle;
    result.clusters = 14;
    result.spans.items = spans.data();
    result.spans.count = spans.size();
    json_t *document = result_json(reader, &request, &result);
    std::string page = written([&](FILE *out) {
        EXPECT_TRUE(sim_page_write(reader, &request, &result, document, out, &why)) << why.message;
    });
    json_decref(document);
    EXPECT_TRUE(contains(page, "core 63"));
    EXPECT_GT(page.size(), 300000U);
    EXPECT_LT(page.size(), 5000000U);
}

} // namespace

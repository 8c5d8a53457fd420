#include "test/unit/shim.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <zlib.h>

extern "C" {
#include "base/random.h"
#include "traces/format/reader.h"
#include "traces/format/writer.h"
}

namespace {

constexpr uop alu{UOP_INT_ALU, UOP_FIRST, {1}, 1, 0, 3};
constexpr uop load{UOP_LOAD, UOP_FIRST, {1}, 2, 8, 4};
constexpr uop rough_store{UOP_STORE, UOP_FIRST | UOP_APPROXIMATE, {1, 2}, 0, 8, 4};
constexpr uop branch{UOP_BRANCH, UOP_FIRST | UOP_READS_FLAGS, {}, 0, 0, 2};

struct stream {
    std::vector<uint32_t> steps;
    std::vector<uint64_t> addresses;
};

// Block 0 has 4 instructions and 2 accesses, block 1 has 1 and none.
struct Trace : testing::Test {
    scratch_folder folder;
    std::string path = folder.path("trace.tlt");
    failure why{};
    trace_writer *writer = nullptr;
    trace_reader *reader = nullptr;
    const task_graph *graph = nullptr;
    random_source random{1};

    void SetUp() override {
        trace_writer_options options{"./program 1", 4};
        options.profile = [](void *, const code_table *, const stream_batch *unit,
                             byte_vector *bytes) {
            VECTOR_PUSH(*bytes, static_cast<uint8_t>(unit->instructions));
        };
        writer = trace_writer_create(path.c_str(), &options, &why);
        ASSERT_NE(writer, nullptr) << why.message;
        const std::vector<uop> body{alu, load, rough_store, branch};
        trace_writer_add_block(writer, 0x1000, body.data(), body.size());
        trace_writer_add_block(writer, 0x2000, &alu, 1);
        add_task(TASK_INITIAL, GRAPH_NONE);
        trace_writer_add_type(writer, "main");
    }
    void TearDown() override {
        trace_writer_abandon(writer);
        trace_reader_close(reader);
    }
    uint32_t add_task(task_kind kind, uint32_t parent) const {
        graph_task task{0, parent};
        task.kind = kind;
        return trace_writer_add_task(writer, &task);
    }
    void append(uint32_t task, const stream &data) const {
        stream_batch batch{data.steps.data(), data.addresses.data(), data.steps.size(),
                           data.addresses.size(),
                           data.steps.size() + data.addresses.size() / 2 * 3};
        trace_writer_append(writer, task, &batch);
    }
    stream random_stream(size_t steps) {
        stream data;
        for (size_t i = 0; i < steps; i++) {
            data.steps.push_back(random_below(&random, 3));
            for (int j = 0; j < 2 && data.steps.back() < 2; j++) {
                const uint64_t choices[] = {TRACE_NO_ACCESS, 4096 + 8 * i, TRACE_PRIVATE_BASE + i,
                                            random_below(&random, TRACE_PRIVATE_BASE)};
                data.addresses.push_back(choices[random_below(&random, 4)]);
            }
        }
        return data;
    }
    static stream regular_stream(size_t steps) {
        stream data{std::vector<uint32_t>(steps, 1), {}};
        for (uint64_t i = 0; i < steps; i++)
            data.addresses.insert(data.addresses.end(), {0x10000 + 8 * i, 0x9000000 - 64 * i});
        return data;
    }
    bool finish() {
        return trace_writer_finish(std::exchange(writer, nullptr), &why);
    }
    void reopen() {
        ASSERT_TRUE(finish()) << why.message;
        reader = trace_reader_open(path.c_str(), &why);
        ASSERT_NE(reader, nullptr) << why.message;
        graph = trace_reader_graph(reader);
        EXPECT_TRUE(trace_reader_verify(reader, &why)) << why.message;
    }
    stream read_task(trace_cursor *cursor, uint32_t task) {
        stream data;
        for (uint32_t unit = graph->tasks[task].first_unit; unit != GRAPH_NONE;
             unit = graph->units[unit].next) {
            EXPECT_TRUE(trace_cursor_seek(cursor, unit, &why)) << why.message;
            stream_batch got;
            while (trace_cursor_read(cursor, graph->units[unit].instructions, &got, &why) &&
                   got.step_count > 0) {
                data.steps.insert(data.steps.end(), got.steps, got.steps + got.step_count);
                data.addresses.insert(data.addresses.end(), got.addresses,
                                      got.addresses + got.address_count);
            }
        }
        return data;
    }
    // The error that opening and verifying `bytes` gives, or "".
    std::string error_for(const std::string &bytes) {
        const std::string other = folder.path("other.tlt");
        std::filesystem::remove(other); // overwriting makes some file systems flush
        write_file(other, bytes);
        trace_reader *opened = trace_reader_open(other.c_str(), &why);
        const bool sound = opened != nullptr && trace_reader_verify(opened, &why);
        trace_reader_close(opened);
        return sound ? "" : why.message;
    }
    std::string small_trace() {
        append(0, random_stream(20));
        EXPECT_TRUE(finish()) << why.message;
        return read_file(path);
    }
};

TEST_F(Trace, ReturnsInterleavedStreamsInAnyOrder) {
    std::vector<stream> streams(2000);
    std::vector<uint32_t> order(streams.size());
    std::iota(order.begin(), order.end(), 0);
    for (uint32_t task = 1; task < streams.size(); task++) {
        add_task(TASK_EXPLICIT, 0);
        trace_writer_event(writer, 0, EVENT_CREATE, task, 0);
        for (uint32_t target : {0U, task}) {
            stream more = random_stream(task % 700 == 0 ? 60000 : random_below(&random, 40));
            append(target, more);
            stream &all = streams[target];
            all.steps.insert(all.steps.end(), more.steps.begin(), more.steps.end());
            all.addresses.insert(all.addresses.end(), more.addresses.begin(), more.addresses.end());
        }
        trace_writer_end_unit(writer, task);
        std::swap(order[task], order[random_below(&random, task)]);
    }
    ASSERT_NO_FATAL_FAILURE(reopen());
    EXPECT_EQ(trace_reader_summary(reader)->explicit_tasks, 1999U);
    trace_cursor *cursor = trace_cursor_create(reader);
    for (uint32_t task : order) {
        stream got = read_task(cursor, task);
        EXPECT_TRUE(got.steps == streams[task].steps) << task;
        EXPECT_TRUE(got.addresses == streams[task].addresses) << task;
    }
    trace_cursor_destroy(cursor);
}

TEST_F(Trace, CutsSlicesWithNoTinyRemainderAndKeepsEventsInPlace) {
    append(0, regular_stream(30000));
    trace_writer_event(writer, 0, EVENT_LOCK, 2, 0);
    append(0, regular_stream(45001));
    ASSERT_NO_FATAL_FAILURE(reopen());
    ASSERT_EQ(graph->unit_count, 3U);
    EXPECT_EQ(graph->units[0].instructions, 100000U);
    EXPECT_EQ(graph->units[2].instructions, 100004U);
    ASSERT_EQ(graph->units[1].event_count, 1U);
    EXPECT_EQ(graph->events[0].offset, 20000U);
    EXPECT_EQ(graph->mutex_count, 3U);
    const trace_summary *summary = trace_reader_summary(reader);
    EXPECT_EQ(summary->instructions, 300004U);
    EXPECT_EQ(summary->approximate_instructions, 75001U);
    EXPECT_LT(summary->size_bytes, 1000U);
}

TEST_F(Trace, KeepsTheGraphTheSummaryAndTheProfiles) {
    const uint32_t first = add_task(TASK_EXPLICIT, 0);
    const uint32_t second = add_task(TASK_EXPLICIT, 0);
    const uint32_t late = add_task(TASK_CHUNK, 0);
    const uint32_t early = add_task(TASK_CHUNK, 0);
    const uint32_t loop = trace_writer_add_loop(writer);
    trace_writer_add_chunk(writer, loop, late, 8);
    trace_writer_add_chunk(writer, loop, early, 0);
    for (int i = 0; i < 2; i++) {
        trace_writer_add_predecessor(writer, second, first);
        trace_writer_warn(writer, "two\tcolumns");
        append(0, regular_stream(3 + i));
        trace_writer_event(writer, 0, EVENT_TASKWAIT, 0, 0);
    }
    trace_writer_set_record_seconds(writer, 1.5);
    ASSERT_NO_FATAL_FAILURE(reopen());
    ASSERT_EQ(graph->tasks[second].predecessor_count, 1U);
    EXPECT_EQ(graph->predecessors[graph->tasks[second].first_predecessor], first);
    EXPECT_EQ(graph->tasks[first].first_unit, GRAPH_NONE);
    EXPECT_EQ(std::vector<uint32_t>(graph->chunks, graph->chunks + 2), std::vector({early, late}));
    const trace_summary *summary = trace_reader_summary(reader);
    EXPECT_STREQ(summary->command, "./program 1");
    EXPECT_EQ(summary->record_seconds, 1.5);
    EXPECT_STREQ(summary->warnings[0], "two columns");
    ASSERT_TRUE(trace_reader_load_profiles(reader, &why));
    size_t size_bytes = 0;
    EXPECT_EQ(*trace_reader_profile(reader, 1, &size_bytes), 16);
    EXPECT_EQ(size_bytes, 1U);
}

TEST_F(Trace, RefusesAnAddressOutOfRangeAndLeavesNoFile) {
    append(0, {{0}, {64, UINT64_C(1) << TRACE_ADDRESS_BITS}});
    EXPECT_FALSE(finish());
    EXPECT_TRUE(contains(why.message, "address"));
    EXPECT_EQ(folder.file_count(), 0);
}

TEST_F(Trace, NoticesEveryFlippedBit) {
    std::string bytes = small_trace();
    ASSERT_EQ(error_for(bytes), "");
    for (size_t bit = 0; bit < bytes.size() * 8; bit++) {
        std::string flipped = bytes;
        flipped[bit / 8] = static_cast<char>(flipped[bit / 8] ^ (1 << bit % 8));
        EXPECT_TRUE(contains(error_for(flipped), bit < 64 ? "not a taskleap trace" : "damaged"));
    }
}

TEST_F(Trace, NoticesEveryCut) {
    const std::string bytes = small_trace();
    for (size_t size = 0; size < bytes.size(); size++)
        EXPECT_TRUE(contains(error_for(bytes.substr(0, size)), size ? "cut short" : "empty"));
}

TEST_F(Trace, NamesANewerFormat) {
    std::string bytes = small_trace();
    bytes[8] = 3;
    const uLong checksum = crc32(0, reinterpret_cast<const Bytef *>(bytes.data()), 12);
    for (int i = 0; i < 4; i++)
        bytes[12 + i] = static_cast<char>(checksum >> (8 * i));
    EXPECT_TRUE(contains(error_for(bytes), "format 3 and needs a newer taskleap"));
}

TEST_F(Trace, RefusesATaskThatIsCreatedTwice) {
    const uint32_t task = add_task(TASK_EXPLICIT, 0);
    trace_writer_event(writer, 0, EVENT_CREATE, task, 0);
    trace_writer_event(writer, 0, EVENT_CREATE, task, 0);
    EXPECT_TRUE(contains(error_for(small_trace()), "damaged (in its task graph)"));
}

// Recorded from `openmp-gcc constructs` with three threads, and never to be made again.
TEST_F(Trace, ReadsTheFixtureOfFormat1) {
    reader = trace_reader_open("test/fixtures/format1.tlt", &why);
    ASSERT_NE(reader, nullptr) << why.message;
    EXPECT_TRUE(trace_reader_verify(reader, &why)) << why.message;
    EXPECT_EQ(trace_reader_summary(reader)->explicit_tasks, 77U);
    EXPECT_EQ(trace_reader_summary(reader)->threads, 3U);
    EXPECT_EQ(trace_reader_graph(reader)->predecessor_count, 4U);
}

// Recorded from `origins-gcc`, and never to be made again.
TEST_F(Trace, ReadsTheFixtureOfFormat2) {
    reader = trace_reader_open("test/fixtures/format2.tlt", &why);
    ASSERT_NE(reader, nullptr) << why.message;
    ASSERT_TRUE(trace_reader_verify(reader, &why)) << why.message;
    EXPECT_STREQ(trace_reader_summary(reader)->instruction_set, "x86-64");
    const code_table *code = trace_reader_code(reader);
    int prefetches = 0;
    for (const code_block *block = code->blocks; block < code->blocks + code->block_count;
         block++) {
        for (uint32_t i = 0; i < block->uop_count; i++) {
            if (code->uops[block->first_uop + i].kind != UOP_PREFETCH)
                continue;
            prefetches++;
            EXPECT_STREQ(trace_reader_origin(reader, block->address).function, "prefetch");
        }
    }
    EXPECT_EQ(prefetches, 8);
}

} // namespace

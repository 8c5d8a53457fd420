#include "test/unit/shim.h"

#include <cstring>

extern "C" {
#include "base/files/text.h"
#include "models/machine/machine_file.h"
#include "models/machine/machine_settings.h"
}

namespace {

const std::string CLEAN = "[machine]\nbase = low-power\n[core]\nwidth = 2\nfrequency_ghz = 1.5\n"
                          "[l1d]\nsize = 64KiB\n[l2]\nshared = false\n";

std::string written(const machine &arch) {
    char *text = machine_text(&arch);
    std::string result = text;
    free(text);
    return result;
}

struct MachineFile : testing::Test {
    scratch_folder folder;
    machine arch{};
    failure why{};

    bool load(const std::string &bytes) {
        write_file(folder.path("mine.ini"), bytes);
        return machine_load(folder.path("mine.ini").c_str(), &arch, &why) &&
               machine_check(&arch, &why);
    }
    std::string refusal(const std::string &bytes) {
        return load(bytes) ? "accepted" : why.message;
    }
    void expect_clean(const std::string &bytes) {
        ASSERT_TRUE(load(CLEAN)) << why.message;
        std::string wanted = written(arch);
        ASSERT_TRUE(load(bytes)) << why.message;
        EXPECT_EQ(written(arch), wanted);
    }
};

std::string replaced(const std::string &text, char from, const std::string &to) {
    std::string result;
    for (char letter : text)
        result += letter == from ? to : std::string(1, letter);
    return result;
}

std::string widened(const std::string &text, bool big_endian) {
    std::string result;
    for (char letter : text)
        result += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
    return result;
}

TEST_F(MachineFile, BuiltInsFollowThePapersTable) {
    ASSERT_TRUE(machine_load("high-perf", &arch, &why)) << why.message;
    EXPECT_EQ(arch.core.rob_size, 168U);
    EXPECT_EQ(arch.caches[CACHE_L3].size_bytes, 20U << 20);
    EXPECT_EQ(arch.core.operations[UOP_INT_ALU].ports, 0b100011U);
    EXPECT_FALSE(arch.caches[CACHE_L2].shared);
    ASSERT_TRUE(machine_load("low-power", &arch, &why)) << why.message;
    EXPECT_EQ(arch.core.rob_size, 40U);
    EXPECT_EQ(arch.caches[CACHE_L2].latency_cycles, 21U);
    EXPECT_EQ(arch.caches[CACHE_L3].size_bytes, 0U);
    EXPECT_TRUE(arch.caches[CACHE_L2].shared);
}

TEST_F(MachineFile, WhatIsWrittenReadsBackTheSame) {
    for (size_t i = 0; machine_builtin_name(i); i++) {
        machine original;
        ASSERT_TRUE(machine_load(machine_builtin_name(i), &original, &why)) << why.message;
        ASSERT_TRUE(machine_set(&original, "dram.latency_ns=0.30000000000000004", &why));
        ASSERT_TRUE(load(written(original))) << why.message;
        EXPECT_EQ(memcmp(&arch, &original, sizeof arch), 0) << machine_builtin_name(i);
    }
}

TEST_F(MachineFile, APartialFileKeepsItsBase) {
    ASSERT_TRUE(load("[core]\nwidth = 2\n")) << why.message;
    EXPECT_STREQ(arch.name, "mine");
    EXPECT_EQ(arch.core.width, 2U);
    EXPECT_EQ(arch.core.rob_size, 168U);
    ASSERT_TRUE(load("[core]\nwidth = 2\n[machine]\nbase = nehalem\n")) << why.message;
    EXPECT_EQ(arch.core.width, 2U);
    EXPECT_EQ(arch.core.rob_size, 128U);
}

TEST_F(MachineFile, EncodingsAndLineEndsMakeNoDifference) {
    expect_clean(replaced(CLEAN, '\n', "\r\n"));
    expect_clean(replaced(CLEAN, '\n', "\r"));
    expect_clean(CLEAN.substr(0, CLEAN.size() - 1));
    expect_clean("\xef\xbb\xbf" + CLEAN);
    expect_clean("; caf\xe9\n" + CLEAN);
    expect_clean("\xff\xfe" + widened(replaced(CLEAN, '\n', "\r\n"), false));
    expect_clean("\xfe\xff" + widened(CLEAN, true));
    expect_clean(widened(CLEAN, false));
}

TEST_F(MachineFile, LayoutAndCaseMakeNoDifference) {
    expect_clean(replaced(CLEAN, '\n', "\n \t "));
    expect_clean(replaced(CLEAN, '\n', " ; a note\n"));
    expect_clean(replaced(CLEAN, '\n', "# " + std::string(500, 'x') + "\n"));
    expect_clean("[ MACHINE ]\nBase=\"Low-Power\"\n[Core]\nWIDTH: 2\nfrequency_GHz = 1.5 ghz\n"
                 "[L1D]\nSize = 64kib\n[L2]\nshared = No\n");
}

TEST_F(MachineFile, SizesArePowersOf1024HoweverSpelled) {
    for (std::string size : {"32K", "32k", "32 kB", "32KB", "32KiB", "32768", "0.03125 MiB"}) {
        ASSERT_TRUE(load("[l2]\nsize = " + size)) << why.message;
        EXPECT_EQ(arch.caches[CACHE_L2].size_bytes, 32768U) << size;
    }
    ASSERT_TRUE(load("[l3]\nsize = 30MiB")) << why.message;
    EXPECT_EQ(arch.caches[CACHE_L3].size_bytes, 30U << 20);
}

TEST_F(MachineFile, BitsAreNotBytes) {
    for (std::string rate : {"100 Gb/s", "100Gbps", "100 gbit/s", "12.5 GB/s", "12.5 gb/s"}) {
        ASSERT_TRUE(load("[dram]\nbandwidth_gb_per_s = " + rate)) << why.message;
        EXPECT_EQ(arch.dram.bandwidth_gb_per_s, 12.5) << rate;
    }
    ASSERT_TRUE(load("[l2]\nsize = 1Mb")) << why.message; // as release 1.0 read it
    EXPECT_EQ(arch.caches[CACHE_L2].size_bytes, 1U << 20);
    EXPECT_TRUE(contains(refusal("[l2]\nsize = 16 Mbit"), "is not a size"));
    EXPECT_TRUE(contains(refusal("[dram]\nlatency_ns = 8 Gb/s"), "is not a number of ns"));
}

TEST_F(MachineFile, ATypoGetsFileLineAndNearestKey) {
    EXPECT_TRUE(contains(refusal("; mine\r\n[core]\r\n\r\nrob_szie = 64\r\n"),
                         "mine.ini:4: unknown setting 'core.rob_szie'; "
                         "the nearest is 'core.rob_size'"));
    EXPECT_TRUE(contains(refusal("[cor]\nwidth = 2"), "the nearest is 'core.width'"));
    EXPECT_TRUE(contains(refusal("rob_size = 2"), "the nearest is 'core.rob_size'"));
    EXPECT_TRUE(contains(refusal("[dram]\nbandwidth = 2"), "'dram.bandwidth_gb_per_s'"));
    EXPECT_TRUE(contains(refusal("[machine]\nbase = lowpower"), "the nearest is 'low-power'"));
}

TEST_F(MachineFile, AFamilyGovernsItsClassesUnlessTheSameOrALaterLayerSetsThem) {
    machine parsed, again;
    failure problem{};
    const machine_operation *operations = parsed.core.operations;
    ASSERT_TRUE(machine_parse("[core]\ndiv_f64_latency = 9\nfp_div_latency = 7\n", "a.ini", &parsed,
                              &problem));
    EXPECT_EQ(operations[UOP_DIV_F64].latency_cycles, 9U);
    EXPECT_EQ(operations[UOP_DIV_F32].latency_cycles, 7U);    // over the base's own
    EXPECT_EQ(operations[UOP_DIV_F32].occupancy_cycles, 14U); // which is still the base's
    ASSERT_TRUE(machine_set(&parsed, "core.sqrt_f32_latency=3", &problem));
    ASSERT_TRUE(machine_set(&parsed, "core.fp_div_latency=5", &problem));
    EXPECT_EQ(operations[UOP_DIV_F64].latency_cycles, 5U);
    EXPECT_EQ(operations[UOP_SQRT_F32].latency_cycles, 3U);

    ASSERT_TRUE(
        machine_set(&parsed, "core.fma_ports=0+1,2 3+4+5+6+7+8+9+10+11+12+13+14+15", &problem));
    EXPECT_EQ(operations[UOP_FMA].ports, 0xffffU);
    EXPECT_FALSE(machine_set(&parsed, "core.fma_ports=16", &problem));
    EXPECT_FALSE(machine_set(&parsed, "core.fma_ports=015", &problem));
    char *text = machine_text(&parsed);
    EXPECT_TRUE(machine_parse(text, "b.ini", &again, &problem)) << problem.message;
    free(text);
    EXPECT_EQ(memcmp(operations, again.core.operations, sizeof again.core.operations), 0);
}

TEST_F(MachineFile, MistakesAreNamed) {
    const std::pair<std::string, std::string> cases[] = {
        {"[core]\nwidth=2\n[CORE]\nWidth=2",
         ":4: duplicate key 'CORE.Width', first given on line 2"},
        {"[core]\nfrequency_ghz = 2,6", ":2: core.frequency_ghz: '2,6' has a comma"},
        {"[core]\nrob_size = 1.000", "'1.000' is not a whole number"},
        {"[core]\nwidth = 0", "'0' is outside the range from 1 to 64"},
        {"[core]\nwidth = -4", "outside the range"},
        {"[core]\nwidth = 1e999", "outside the range"},
        {"[core]\nwidth = nan", "'nan' is not a number"},
        {"[core]\nwidth =", "the value is missing"},
        {"[core]\nwidth 4", ":2: expected [SECTION] or KEY = VALUE"},
        {"[core]\nmodel = fast", "'fast' is not one of rob, one-ipc, interval"},
        {"[core]\nload_ports = 23", "not a list of ports"},
        {"[core]\nwidth = " + std::string(300, '1'), ":2: the line is too long"},
        {"[l2]\nlatency = 4 ns", "'4 ns' is not a number of cycles"},
        {"[l2]\nsize = 2 MiBs", "is not a size"},
        {"[l2]\nshared = maybe", "neither true nor false"},
        {"[l1d]\nshared = true", "cannot be shared"},
        {"[l2]\nshared = 1\n[l3]\nshared = 0", "a private L3 cannot lie behind a shared L2"},
        {"[l3]\nsize = 8MiB", "sets of 20 ways of 64 bytes; l3.ways=16 or"},
        {"", "it holds no settings"},
        {std::string("\177ELF\0\0", 6), "not a text file"},
    };
    for (const auto &[text, message] : cases)
        EXPECT_TRUE(contains(refusal(text), message));
}

TEST(Text, PrintableKeepsOnlyValidUtf8) {
    char *text = text_printable("\xc3\xa9\xe2\x82\xac \n\x1b \xc3 \xc0\x80 \xed\xa0\x80 \xf0\x9f");
    EXPECT_STREQ(text, "\xc3\xa9\xe2\x82\xac ?? ? ?? ??? ??");
    free(text);
}

} // namespace

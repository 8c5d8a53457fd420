// Reading .bb files as other tools and editors leave them.
#include "test/unit/shim.h"

#include <zlib.h>

extern "C" {
#include "traces/foreign/bbv_file.h"
}

namespace {

struct BbvFile : testing::Test {
    scratch_folder folder;
    std::string path = folder.path("in.bb");

    // Each portion as "block=count,...;", or else the error.
    std::string parse() const {
        auto visit = [](void *context, const bbv_entry *entries, size_t count) {
            std::string &text = *static_cast<std::string *>(context);
            for (size_t i = 0; i < count; i++)
                text += std::to_string(entries[i].block) + "=" +
                        std::to_string(entries[i].instructions) + (i + 1 < count ? "," : ";");
        };
        std::string text;
        failure why;
        return bbv_read(path.c_str(), visit, &text, &why) ? text : why.message;
    }
    std::string parse(const std::string &bytes) const {
        write_file(path, bytes);
        return parse();
    }
};

TEST_F(BbvFile, ReadsEveryFormOfTheSamePortions) {
    for (const char *text : {
             "T:9:5 :0:7\nT:3:1\n",
             "T:9:5   :0:7   \nT:3:1   \n\n\n# Thread 1\n#   Total intervals: 2\n",
             "T:9:5 :0:7\r\nT:3:1\r\n",
             "T:9:5 :0:7\rT:3:1\r",
             "T:9:5 :0:7\nT:3:1",
             "\xef\xbb\xbfT:9:5 :0:7\nT:3:1\n",
             "Thread 0\nM: 1 2\n  T :9:5\t:0:7 # warm-up\nS:0x400\nT:3:1\n",
             "T:9:5:0:7\nT:03:01\n",
         })
        EXPECT_EQ(parse(text), "9=5,0=7;3=1;") << text;
    EXPECT_EQ(parse(std::string("\xff\xfeT\0:\0001\0:\0002\0", 12)), "1=2;");
    EXPECT_EQ(parse(std::string("\xfe\xff\0T\0:\0001\0:\0002", 12)), "1=2;");
    EXPECT_EQ(parse("T:18446744073709551615:4294967296"), "18446744073709551615=4294967296;");
}

TEST_F(BbvFile, ReadsAVeryLongLine) {
    std::string line = "T", expected;
    for (int block = 0; block < 200000; block++) {
        line += ":" + std::to_string(block) + ":1 ";
        expected += std::to_string(block) + "=1,";
    }
    expected.back() = ';';
    EXPECT_TRUE(parse(line) == expected);
}

TEST_F(BbvFile, NamesTheLineAndTheCause) {
    const std::pair<std::string, const char *> cases[] = {
        {"", "has no intervals"},
        {"# nothing\n", "has no intervals"},
        {"T:1:2\r\nT:1\r\n", "in.bb:2: entry 1 has no count"},
        {"T:1:2 :3:-4\n", "in.bb:1: entry 2 has no count"},
        {"T:1:2.5\n", "in.bb:1: entry 2 has no block number"},
        {"T:1:18446744073709551616\n", "does not fit in 64 bits"},
        {"T:1:2\nT\n", "in.bb:2: the interval has no instructions"},
        {"T:1:0\n", "no instructions"},
        {"T:1:2\n:3:4\n", "in.bb:2: entries without a T"},
        {std::string("\177ELF\0\0", 6), "neither plain nor gzipped text"},
    };
    for (const auto &[text, message] : cases)
        EXPECT_TRUE(contains(parse(text), message));
    path = folder.path("missing.bb");
    EXPECT_TRUE(contains(parse(), "No such file"));
    path = folder.path("");
    EXPECT_TRUE(contains(parse(), "Is a directory"));
}

TEST_F(BbvFile, ReadsGzipAndNoticesDamage) {
    gzFile file = gzopen(path.c_str(), "wb");
    gzputs(file, "T:9:5 :0:7\nT:3:1\n");
    gzclose(file);
    EXPECT_EQ(parse(), "9=5,0=7;3=1;");
    std::string bytes = read_file(path);
    EXPECT_TRUE(contains(parse(bytes.substr(0, bytes.size() - 9)), "cut short"));
    bytes[bytes.size() - 6] ^= 1;
    EXPECT_TRUE(contains(parse(bytes), "damaged"));
}

} // namespace

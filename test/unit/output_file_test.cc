#include "test/unit/shim.h"

#include <csignal>
#include <sys/resource.h>

extern "C" {
#include "base/files/output_file.h"
}

namespace {

struct OutputFile : testing::Test {
    scratch_folder folder;
    std::string path = folder.path("result");
    output_file file{};
    failure why{};

    void begin_replacing() {
        write_file(path, "earlier");
        ASSERT_TRUE(output_file_open(&file, path.c_str(), &why)) << why.message;
        fputs("later", file.stream);
        fflush(file.stream);
    }
};

TEST_F(OutputFile, ReplacesAnEarlierFileOnlyWhenCommitted) {
    begin_replacing();
    EXPECT_EQ(read_file(path), "earlier");
    ASSERT_TRUE(output_file_commit(&file, &why)) << why.message;
    EXPECT_EQ(read_file(path), "later");
    EXPECT_EQ(folder.file_count(), 1);
}

TEST_F(OutputFile, DiscardingLeavesNothing) {
    begin_replacing();
    output_file_discard(&file);
    EXPECT_EQ(read_file(path), "earlier");
    EXPECT_EQ(folder.file_count(), 1);
}

TEST_F(OutputFile, BeingKilledKeepsTheEarlierFile) {
    EXPECT_EXIT((begin_replacing(), raise(SIGKILL)), testing::KilledBySignal(SIGKILL), "");
    EXPECT_EQ(read_file(path), "earlier");
}

TEST_F(OutputFile, RunningOutOfRoomKeepsTheEarlierFile) {
    write_file(path, "earlier");
    auto overflow = [&] {
        signal(SIGXFSZ, SIG_IGN);
        rlimit limit{1000, 1000};
        setrlimit(RLIMIT_FSIZE, &limit);
        std::string bytes(100000, 'x');
        bool saved = output_file_save(path.c_str(), bytes.data(), bytes.size(), &why);
        fputs(why.message, stderr);
        _exit(saved ? 0 : 1);
    };
    EXPECT_EXIT(overflow(), testing::ExitedWithCode(1), "cannot write .*result: File too large");
    EXPECT_EQ(read_file(path), "earlier");
    EXPECT_EQ(folder.file_count(), 1);
}

TEST_F(OutputFile, WritesThroughASymbolicLink) {
    write_file(path, "earlier");
    std::filesystem::create_symlink(path, folder.path("link"));
    ASSERT_TRUE(output_file_save(folder.path("link").c_str(), "later", 5, &why)) << why.message;
    EXPECT_EQ(read_file(path), "later");
}

TEST_F(OutputFile, NamesTheCauseWhenItCannotWrite) {
    EXPECT_FALSE(output_file_open(&file, folder.path("absent/result").c_str(), &why));
    EXPECT_TRUE(contains(why.message, "absent/result: No such file or directory"));
    EXPECT_FALSE(output_file_open(&file, folder.path(".").c_str(), &why));
    EXPECT_TRUE(contains(why.message, "Is a directory"));
    EXPECT_FALSE(output_file_save("/dev/full", "x", 1, &why));
    EXPECT_TRUE(contains(why.message, "No space left on device"));
}

} // namespace

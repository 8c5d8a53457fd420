// The first include of every unit test: GoogleTest, what C17 headers need in order to compile as
// C++, and a few helpers. Include the C headers under test after it, inside `extern "C" { }`.
#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

// NOLINTBEGIN(bugprone-reserved-identifier): these are C's keywords
#define restrict __restrict
#define _Static_assert static_assert
#define _Alignas alignas
#define _Noreturn [[noreturn]]
// NOLINTEND(bugprone-reserved-identifier)

extern "C" {
#include "base/failure.h"
#include "base/memory.h"
#include "base/vector.h"
}

// EXPECT_TRUE(contains(why.message, "cut short")) shows both texts when it fails.
inline testing::AssertionResult contains(const std::string &text, const std::string &part) {
    if (text.find(part) != std::string::npos)
        return testing::AssertionSuccess();
    return testing::AssertionFailure() << '"' << text << "\" lacks \"" << part << '"';
}

inline std::string read_file(const std::string &path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
}

inline void write_file(const std::string &path, const std::string &bytes) {
    std::ofstream(path, std::ios::binary) << bytes;
}

// An empty folder that is removed with all that it holds.
class scratch_folder {
  public:
    scratch_folder() : root_(testing::TempDir() + "taskleap-XXXXXX") {
        EXPECT_NE(mkdtemp(root_.data()), nullptr);
    }
    scratch_folder(const scratch_folder &) = delete;
    scratch_folder &operator=(const scratch_folder &) = delete;
    ~scratch_folder() {
        std::error_code ignored;
        std::filesystem::remove_all(root_, ignored);
    }

    std::string path(const std::string &name) const {
        return root_ + "/" + name;
    }
    long file_count() const {
        return std::distance(std::filesystem::directory_iterator(root_), {});
    }

  private:
    std::string root_;
};

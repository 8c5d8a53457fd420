// Tasks whose buffers the allocator recycles. With a second argument nothing is freed, so that no
// two buffers have the same address.
//
//   recycled CASE [keep]

#include <omp.h>

#include <cstdlib>
#include <vector>

#include "test/programs/cases.h"

namespace {

constexpr long words = 512, line_words = 8;
constexpr int tasks = 256, children = 2;
bool keeps;

void use(volatile long *buffer, long count, int passes = 128) {
    for (int pass = 0; pass < passes; pass++)
        for (long i = 0; i < count; i += line_words)
            buffer[i] = buffer[i] + pass;
}

long *take() {
    return static_cast<long *>(calloc(words, sizeof(long)));
}

void give_back(long *buffer) {
    if (!keeps)
        free(buffer);
}

void use_in_children(long *buffer, int passes) {
    for (long child = 0; child < children; child++) {
#pragma omp task
        use(buffer + child * words / children, words / children - line_words, passes);
    }
#pragma omp taskwait
}

void parents() {
    for (int i = 0; i < tasks; i++) {
#pragma omp task
        {
            long *buffer = take();
            use_in_children(buffer, 128);
            give_back(buffer);
        }
    }
}

// Few parents, so their children do run elsewhere.
void rounds() {
    for (int i = 0; i < 4; i++) {
#pragma omp task
        {
            long *kept = keeps ? take() : nullptr;
            for (int round = 0; round < tasks / 4; round++) {
                long *buffer = keeps ? kept : static_cast<long *>(malloc(words * sizeof(long)));
                memset(buffer, 0, words * sizeof(long));
                use_in_children(buffer, 32);
                give_back(buffer);
            }
            free(kept);
        }
    }
}

void vectors() {
    for (int i = 0; i < tasks; i++) {
#pragma omp task
        {
            auto *buffer = new std::vector<long>(words);
            use_in_children(buffer->data(), 128);
            if (!keeps)
                delete buffer;
        }
    }
}

// The creator lets the tasks catch up, as a full queue would make it.
void handed_on() {
    for (int i = 0; i < tasks; i++) {
        long *buffer = new long[words];
        buffer[0] = i;
#pragma omp task
        {
            use(buffer, words, 256);
            if (!keeps)
                delete[] buffer;
        }
#pragma omp taskyield
    }
}

void pipeline() {
    static long *buffers[tasks];
    for (long *&slot : buffers) {
        long **buffer = &slot;
#pragma omp task depend(out : buffer[0])
        use(*buffer = take(), words);
#pragma omp task depend(in : buffer[0])
        {
            use(*buffer, words);
            give_back(*buffer);
        }
#pragma omp taskyield
    }
}

void per_thread() {
    static std::vector<std::vector<long>> scratch(omp_get_num_threads(), std::vector<long>(words));
    alignas(64) static thread_local long own[words];
    for (int i = 0; i < 2 * tasks; i++) {
#pragma omp task
        use(keeps ? own : scratch[omp_get_thread_num()].data(), words, 256);
    }
}

} // namespace

int main(int count, char **arguments) {
    const test_case cases[] = {CASE(parents),   CASE(rounds),   CASE(vectors),
                               CASE(handed_on), CASE(pipeline), CASE(per_thread)};
    keeps = count > 2;
    for (const test_case &one : cases) {
        if (count < 2 || strcmp(arguments[1], one.name) != 0)
            continue;
#pragma omp parallel
        free(take()); // each thread's first call sets up its heap
        taskleap_roi_begin();
#pragma omp parallel
#pragma omp single
        one.run();
        taskleap_roi_end();
        return 0;
    }
    return 2;
}

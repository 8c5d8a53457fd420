#include <memory>

#include "Vengine.h"

extern "C" {
#include "base/random.h"
#include "host/backend/verilator/verilator.h"
}

void verilator_evaluate(Vengine &engine); // in verilator_model.h

namespace {

constexpr uint32_t preferred_queue_words = 1024;

class verilator_link : public engine_link {
  public:
    explicit verilator_link(uint32_t seed) : engine_link{}, unruly_(seed != 0), random_{seed} {
        queue_words = preferred_queue_words;
        exchange = [](engine_link *self, const uint64_t *words, size_t count, bool wait,
                      word_vector *events, failure *) {
            static_cast<verilator_link *>(self)->run(words, count, wait, events);
            return true;
        };
        close = [](engine_link *self) { delete static_cast<verilator_link *>(self); };

        context_.threads(1);
        context_.randReset(unruly_ ? 2 : 0);
        context_.randSeed(static_cast<int>(seed % INT32_MAX));
        engine_ = std::make_unique<Vengine>(&context_);
        engine_->rst_i = 1;
        verilator_evaluate(*engine_);
        start();
        engine_->rst_i = 0;
    }
    verilator_link(const verilator_link &) = delete;
    verilator_link &operator=(const verilator_link &) = delete;
    ~verilator_link() {
        Verilated::threadContextp(&context_);
        engine_->final();
    }

  private:
    bool stalls() {
        return unruly_ && random_below(&random_, 3) == 0;
    }

    // Runs clocks until the host is needed; verilator_top.sv says when that is.
    void start() {
        engine_->start_i ^= 1;
        verilator_evaluate(*engine_);
    }

    // Returns at the first output once the input is in, so that the words which answer a credit
    // go in while the engine still has work.
    void run(const uint64_t *words, size_t count, bool wait, word_vector *events) {
        Vengine &engine = *engine_;
        const uint64_t end = engine.next_o + count * sizeof *words;
        engine.offset_i = reinterpret_cast<uintptr_t>(words) - engine.next_o;
        while (engine.next_o != end || (wait && !engine.idle_o)) {
            engine.end_i = end;
            if (unruly_ && engine.next_o != end)
                engine.end_i = engine.next_o + (stalls() ? 0 : sizeof *words);
            engine.wait_i = wait && !unruly_;
            engine.event_ready_i = !stalls();
            start();
            if (engine.event_valid_o) {
                VECTOR_PUSH(*events, engine.event_o);
                wait = false;
            }
        }
    }

    VerilatedContext context_;
    std::unique_ptr<Vengine> engine_;
    bool unruly_;
    random_source random_;
};

} // namespace

engine_link *verilator_link_open(const char *device, failure *why) {
    if (!device)
        return new verilator_link(0);
    failure_set(why, "the verilator backend takes no device");
    return nullptr;
}

engine_link *verilator_link_open_unruly(uint32_t seed) {
    return new verilator_link(seed);
}

// Runs differential streams through the engine's synthesised netlist, in lockstep with the RTL.
//
//   netlist ENGINE.json [MACHINES]
#include <cinttypes>
#include <cstdio>
#include <stdexcept>

#include "test/netlist/netlist.h"

extern "C" {
#include "host/backend/check/differential.h"
#include "host/backend/check/lockstep.h"
#include "host/backend/verilator/verilator.h"
#include "models/machine/machine_file.h"
}

namespace {

constexpr uint64_t default_machines = 12;
constexpr uint64_t most_silent_clocks = 1000000;
constexpr size_t words_a_machine = 2000;

class netlist_link : public engine_link {
  public:
    explicit netlist_link(const std::string &path) : engine_link{}, cells_(path, "engine") {
        queue_words = 1024;
        exchange = [](engine_link *self, const uint64_t *words, size_t count, bool wait,
                      word_vector *events, failure *) {
            static_cast<netlist_link *>(self)->run(words, words + count, wait, events);
            return true;
        };
        close = [](engine_link *) {};
        set("out_ready_i", 1);
        set("rst_i", 1);
        cells_.settle();
        cells_.clock();
        set("rst_i", 0);
    }

    uint64_t clocks = 0;

  private:
    uint64_t get(const char *port) const {
        return cells_.get(cells_.port(port));
    }
    void set(const char *port, uint64_t value) {
        cells_.set(cells_.port(port), value);
    }

    void run(const uint64_t *words, const uint64_t *end, bool wait, word_vector *events) {
        for (uint64_t begin = clocks;; clocks++) {
            if (clocks - begin > most_silent_clocks)
                throw std::runtime_error("the netlist neither answers nor goes idle");
            set("in_valid_i", words != end);
            set("in_data_i", words != end ? *words : 0);
            cells_.settle();
            if (words == end && (!wait || get("idle_o")))
                return;
            words += words != end && get("in_ready_o");
            if (get("out_valid_o")) {
                VECTOR_PUSH(*events, get("out_data_o"));
                wait = false;
            }
            cells_.clock();
        }
    }

    netlist cells_;
};

bool compare(netlist_link *cells, uint64_t machines, failure *why) {
    backend *engines = backend_attach(
        lockstep_link_join(cells, "netlist", verilator_link_open(nullptr, why), "verilator"),
        "netlist", why);
    machine low_power;
    bool ok = engines && machine_load("low-power", &low_power, why) &&
              backend_fits(engines, &low_power, 8, why);
    for (uint64_t seed = 1; ok && seed <= machines; seed++) {
        ok = differential_run(engines, seed, words_a_machine, why);
        fprintf(stderr, "machine %" PRIu64 ": %" PRIu64 " clocks so far\n", seed, cells->clocks);
    }
    backend_close(engines);
    return ok;
}

} // namespace

int main(int count, char **arguments) try {
    if (count < 2 || count > 3)
        throw std::runtime_error("usage: netlist ENGINE.json [MACHINES]");
    uint64_t machines = count == 3 ? std::stoull(arguments[2]) : default_machines;
    netlist_link cells(arguments[1]);
    failure why;
    if (!compare(&cells, machines, &why))
        throw std::runtime_error(why.message);
    printf("netlist and RTL agree in every event on %" PRIu64 " random machines, in %" PRIu64
           " clocks\n",
           machines, cells.clocks);
    return 0;
} catch (const std::exception &error) {
    fprintf(stderr, "netlist: %s\n", error.what());
    return 1;
}

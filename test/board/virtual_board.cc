// The virtual board: rtl/board/board.sv, verilated, served on a loopback UDP port.
#include <arpa/inet.h>
#include <getopt.h>
#include <poll.h>

#include <cinttypes>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <utility>

#include "Vboard.h"
#include "base/clock.h"
#include "test/board/faulty_wire.h"

namespace {

const char usage[] = R"(Usage: virtual-board [OPTION]...
Serves the board design on 127.0.0.1 until it is killed. Prints its address, for
taskleap's --device, and then one line of JSON as each run begins and ends.

  --port N             0, the default, takes any free port
  --loss PERCENT       of the packets each way are lost,
  --damage PERCENT     have one bit flipped,
  --duplicate PERCENT  arrive twice,
  --reorder PERCENT    or are overtaken
  --seed N             for those faults and the design's power-on state
  --reset-after N      resets the board once N packets have come
  --unplug-after N     ignores all packets after the first N
  --round-trip-us N    the delay of network and host together (default 0)
  --clock-mhz N        turns that delay and the gigabit rate into clocks
)";

struct settings {
    double port = 0, seed = 1, reset_after = INFINITY, unplug_after = INFINITY;
    wire_settings wire{0, 0, 0, 0, BOARD_CLOCK_MHZ, 0};
};

// The clock stops while the board waits for a host that is busy with other things, so `clocks` is
// the time that a run would take with a host that always keeps up.
struct run_figures {
    uint64_t clocks, busy_clocks, waits, packets_in, wire_bytes_in, packets_out;
};

class virtual_board {
  public:
    virtual_board(const settings &chosen, int socket)
        : settings_(chosen), socket_(socket), down_(chosen.wire, uint64_t(chosen.seed)),
          up_(chosen.wire, ~uint64_t(chosen.seed)), board_(randomised(context_, int(chosen.seed))) {
        board_.rx_valid_i = 0;
        board_.tx_ready_i = 1;
        reset();
    }

    [[noreturn]] void serve() {
        for (;;) {
            if (quiet_clocks_ > settle_clocks)
                sleep_until_packet();
            owed_ms_ = std::min(owed_ms_ + elapsed_ms(), longest_sleep_ms);
            receive_waiting();
            for (int i = 0; i < clocks_per_look; i++)
                step();
        }
    }

  private:
    static constexpr int clocks_per_look = 64, reset_clocks = 4;
    static constexpr uint64_t settle_clocks = 300; // longer than the link's pause between packets
    static constexpr double longest_sleep_ms = 10000; // longer than a lease

    static VerilatedContext *randomised(VerilatedContext &context, int seed) {
        context.randReset(2);
        context.randSeed(seed);
        return &context;
    }

    void clock() {
        board_.clk_i = 0;
        board_.eval();
        board_.clk_i = 1;
        board_.eval();
        clock_++;
    }

    void reset() {
        board_.rst_i = 1;
        for (int i = 0; i < reset_clocks; i++)
            clock();
        board_.rst_i = 0;
        arriving_.reset();
        leaving_.bytes.clear();
    }

    double elapsed_ms() {
        double before = last_seconds_;
        last_seconds_ = clock_seconds();
        return (last_seconds_ - before) * 1e3;
    }

    void sleep_until_packet() {
        figures_.clocks -= std::min(figures_.clocks, quiet_clocks_);
        quiet_clocks_ = 0;
        pollfd wanted{socket_, POLLIN, 0};
        poll(&wanted, 1, -1);
    }

    void receive_waiting() {
        uint8_t bytes[UINT16_MAX];
        for (;;) {
            datagram packet;
            socklen_t length = sizeof packet.host;
            ssize_t size = recvfrom(socket_, bytes, sizeof bytes, MSG_DONTWAIT,
                                    reinterpret_cast<sockaddr *>(&packet.host), &length);
            if (size < 0)
                return;
            if (++packets_seen_ > settings_.unplug_after || size == 0)
                continue;
            if (packets_seen_ == settings_.reset_after)
                reset();
            packet.bytes.assign(bytes, bytes + size);
            figures_.packets_in++;
            figures_.wire_bytes_in += faulty_wire::wire_bytes(packet);
            down_.put(std::move(packet), clock_);
        }
    }

    // The lease runs on the wall clock, and a packet waits until the board has caught up with that.
    void drive_inputs() {
        board_.millisecond_i = owed_ms_ >= 1;
        owed_ms_ -= board_.millisecond_i;
        if (!arriving_ && !board_.millisecond_i) {
            arriving_ = down_.take(clock_);
            arrived_bytes_ = 0;
        }
        board_.rx_valid_i = arriving_.has_value();
        if (!arriving_)
            return;
        size_t left = arriving_->bytes.size() - arrived_bytes_;
        uint32_t word = 0;
        memcpy(&word, arriving_->bytes.data() + arrived_bytes_, std::min(left, sizeof word));
        arrived_bytes_ += sizeof word;
        board_.rx_data_i = le32toh(word);
        board_.rx_last_i = left <= sizeof word;
        board_.rx_address_i = ntohl(arriving_->host.sin_addr.s_addr);
        board_.rx_port_i = ntohs(arriving_->host.sin_port);
        if (board_.rx_last_i)
            arriving_.reset();
    }

    void collect_output() {
        if (board_.tx_valid_o)
            for (int shift = 0; shift < 32; shift += 8)
                leaving_.bytes.push_back(uint8_t(board_.tx_data_o >> shift));
        if (board_.tx_valid_o && board_.tx_last_o) {
            leaving_.host = {AF_INET, htons(board_.tx_port_o), {htonl(board_.tx_address_o)}, {}};
            figures_.packets_out++;
            up_.put(std::exchange(leaving_, {}), clock_);
        }
        std::optional<datagram> packet = up_.take(clock_);
        if (packet && packets_seen_ <= settings_.unplug_after && is_loopback(packet->host))
            sendto(socket_, packet->bytes.data(), packet->bytes.size(), 0,
                   reinterpret_cast<sockaddr *>(&packet->host), sizeof packet->host);
    }

    // Not even a faulty design may send anything out of this machine.
    static bool is_loopback(const sockaddr_in &host) {
        return ntohl(host.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    }

    void step() {
        const bool was_held = board_.held_o, was_busy = board_.busy_o;
        drive_inputs();
        clock();
        collect_output();
        bool active = board_.busy_o || board_.rx_valid_i || board_.tx_valid_o || !down_.empty() ||
                      !up_.empty();
        quiet_clocks_ = active ? 0 : quiet_clocks_ + 1;
        idle_clocks_ = board_.busy_o ? 0 : idle_clocks_ + 1;
        figures_.clocks++;
        figures_.busy_clocks += was_busy;
        figures_.waits += idle_clocks_ == settle_clocks;
        if (!was_held && board_.held_o) {
            puts(R"({"event": "taken"})");
            fflush(stdout);
        }
        if (was_held && !board_.held_o)
            print_figures();
        if (!board_.held_o)
            figures_ = {};
    }

    void print_figures() const {
        printf("{\"event\": \"released\", \"clocks\": %" PRIu64 ", \"busy_clocks\": %" PRIu64
               ", \"waits\": %" PRIu64 ", \"packets_in\": %" PRIu64 ", \"wire_bytes_in\": %" PRIu64
               ", \"packets_out\": %" PRIu64 ", \"clock_mhz\": %g}\n",
               figures_.clocks, figures_.busy_clocks, figures_.waits, figures_.packets_in,
               figures_.wire_bytes_in, figures_.packets_out, settings_.wire.clock_mhz);
        fflush(stdout);
    }

    settings settings_;
    int socket_;
    faulty_wire down_, up_;
    VerilatedContext context_;
    Vboard board_;
    std::optional<datagram> arriving_;
    size_t arrived_bytes_ = 0;
    datagram leaving_;
    uint64_t clock_ = 0, quiet_clocks_ = 0, idle_clocks_ = 0;
    double packets_seen_ = 0, owed_ms_ = 0, last_seconds_ = clock_seconds();
    run_figures figures_{};
};

struct number_option {
    const char *name;
    double *target;
    double least, most, scale;
};

bool set_number(const number_option &row, const char *text) {
    char *end = nullptr;
    double value = strtod(text, &end);
    *row.target = value * row.scale;
    if (end != text && !*end && value >= row.least && value <= row.most)
        return true;
    fprintf(stderr, "virtual-board: --%s takes a number from %.0f to %.0f, not '%s'\n", row.name,
            row.least, row.most, text);
    return false;
}

// Ends the process after --help, and on bad usage.
settings parse_options(int argc, char **argv) {
    settings chosen;
    const number_option rows[] = {
        {"port", &chosen.port, 0, UINT16_MAX, 1},
        {"loss", &chosen.wire.loss, 0, 100, 0.01},
        {"damage", &chosen.wire.damage, 0, 100, 0.01},
        {"duplicate", &chosen.wire.duplication, 0, 100, 0.01},
        {"reorder", &chosen.wire.reordering, 0, 100, 0.01},
        {"seed", &chosen.seed, 1, INT32_MAX, 1},
        {"reset-after", &chosen.reset_after, 1, UINT32_MAX, 1},
        {"unplug-after", &chosen.unplug_after, 0, UINT32_MAX, 1},
        {"round-trip-us", &chosen.wire.one_way_us, 0, 1e6, 0.5},
        {"clock-mhz", &chosen.wire.clock_mhz, 1, 1000, 1},
    };
    std::vector<option> options;
    for (const number_option &row : rows)
        options.push_back({row.name, required_argument, nullptr, 'n'});
    options.push_back({"help", no_argument, nullptr, 'h'});
    options.push_back({});
    for (int kind, index = 0; (kind = getopt_long(argc, argv, "", options.data(), &index)) >= 0;) {
        if (kind == 'h')
            exit(fputs(usage, stdout) < 0);
        if (kind != 'n' || !set_number(rows[index], optarg))
            exit(2);
    }
    if (optind < argc) {
        fprintf(stderr, "virtual-board: '%s' is not an option; try --help\n", argv[optind]);
        exit(2);
    }
    return chosen;
}

} // namespace

int main(int argc, char **argv) {
    const settings chosen = parse_options(argc, argv);
    sockaddr_in address{AF_INET, htons(uint16_t(chosen.port)), {htonl(INADDR_LOOPBACK)}, {}};
    socklen_t length = sizeof address;
    int listener = socket(AF_INET, SOCK_DGRAM, 0);
    if (listener < 0 || bind(listener, reinterpret_cast<sockaddr *>(&address), length) ||
        getsockname(listener, reinterpret_cast<sockaddr *>(&address), &length)) {
        fprintf(stderr, "virtual-board: cannot open port %.0f: %s\n", chosen.port, strerror(errno));
        return 1;
    }
    printf("127.0.0.1:%u\n", ntohs(address.sin_port));
    fflush(stdout);
    virtual_board(chosen, listener).serve();
}

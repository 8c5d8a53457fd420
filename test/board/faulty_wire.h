// One direction of the network between a host and the virtual board: it takes time, and may lose,
// damage, repeat and reorder packets.
#pragma once

#include <netinet/in.h>

#include <algorithm>
#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

extern "C" {
#include "base/random.h"
}

struct datagram {
    sockaddr_in host{}; // its sender or its receiver
    std::vector<uint8_t> bytes;
    uint64_t due_clock = 0;
};

struct wire_settings {
    double loss = 0, damage = 0, duplication = 0, reordering = 0; // shares of all packets
    double clock_mhz = 0, one_way_us = 0;
};

class faulty_wire {
  public:
    faulty_wire(const wire_settings &settings, uint64_t seed)
        : settings_(settings), random_{seed} {}

    void put(datagram packet, uint64_t clock) {
        if (happens(settings_.loss))
            return;
        if (happens(settings_.damage) && !packet.bytes.empty())
            packet.bytes[random_below(&random_, packet.bytes.size())] ^=
                1 << random_below(&random_, 8);
        if (!overtaken_ && happens(settings_.reordering)) {
            overtaken_ = std::move(packet);
            return;
        }
        if (happens(settings_.duplication))
            carry(packet, clock);
        carry(std::move(packet), clock);
        if (overtaken_ && happens(0.5)) {
            carry(std::move(*overtaken_), clock);
            overtaken_.reset();
        }
    }

    std::optional<datagram> take(uint64_t clock) {
        if (in_flight_.empty() || in_flight_.front().due_clock > clock)
            return std::nullopt;
        datagram packet = std::move(in_flight_.front());
        in_flight_.pop_front();
        return packet;
    }

    bool empty() const {
        return in_flight_.empty();
    }

    // What a packet takes of a gigabit link: preamble, headers, frame check and gap included.
    static size_t wire_bytes(const datagram &packet) {
        return packet.bytes.size() + 8 + 14 + 20 + 8 + 4 + 12;
    }

  private:
    bool happens(double share) {
        return random_fraction(&random_) < share;
    }

    void carry(datagram packet, uint64_t clock) {
        const double bytes_per_us = 125;
        packet.due_clock = std::max(clock + clocks(settings_.one_way_us), free_clock_);
        free_clock_ = packet.due_clock + clocks(double(wire_bytes(packet)) / bytes_per_us);
        in_flight_.push_back(std::move(packet));
    }

    uint64_t clocks(double microseconds) const {
        return uint64_t(microseconds * settings_.clock_mhz);
    }

    wire_settings settings_;
    random_source random_;
    std::deque<datagram> in_flight_;
    std::optional<datagram> overtaken_;
    uint64_t free_clock_ = 0;
};

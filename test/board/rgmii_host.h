// The far end of the Ethernet cable: builds and takes apart frames, and moves them over the RGMII
// pins of the verilated ecpix5_top.
#pragma once

#include <zlib.h>

#include <algorithm>
#include <cstdint>
#include <deque>
#include <utility>
#include <vector>

#include "Vecpix5_top.h"

using octets = std::vector<uint8_t>;

inline octets operator+(octets front, const octets &back) {
    front.insert(front.end(), back.begin(), back.end());
    return front;
}

inline octets slice(const octets &bytes, size_t start, size_t count) {
    start = std::min(start, bytes.size());
    count = std::min(count, bytes.size() - start);
    return {bytes.data() + start, bytes.data() + start + count};
}

inline octets big_endian16(size_t value) {
    return {uint8_t(value >> 8), uint8_t(value)};
}

// RFC 1071. It is 0 over a header that holds its own checksum.
inline unsigned internet_checksum(const octets &header) {
    unsigned sum = 0;
    for (size_t i = 0; i + 1 < header.size(); i += 2)
        sum += header[i] << 8 | header[i + 1];
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return ~sum & 0xffff;
}

// Preamble, padding and frame check sequence.
inline octets on_the_wire(octets frame) {
    frame.resize(std::max<size_t>(frame.size(), 60));
    uLong check = crc32_z(0, frame.data(), frame.size());
    for (int shift = 0; shift < 32; shift += 8)
        frame.push_back(uint8_t(check >> shift));
    return octets(7, 0x55) + octets{0xd5} + frame;
}

class rgmii_host {
  public:
    // Returns for how many of the engine's clocks the PHY was held in reset. It gives no clock
    // then.
    uint64_t power_on() {
        uint64_t clocks = 0;
        for (top_.eval(); !top_.phy_rst_no && clocks < 10000000; clocks++) {
            toggle_oscillator();
            toggle_oscillator();
        }
        idle(2000);
        return clocks;
    }

    // With the shortest gap that Ethernet allows.
    void send(const octets &wire) {
        for (uint8_t byte : wire)
            cycle(true, byte);
        idle(12);
    }

    void idle(int cycles) {
        for (int i = 0; i < cycles; i++)
            cycle(false, 0);
    }

    const Vecpix5_top &pins() const {
        return top_;
    }

    std::deque<octets> received; // as on the wire

  private:
    static constexpr int phy_half_period_ps = 4000;
    static constexpr int engine_half_period_ps = 500000 / BOARD_CLOCK_MHZ;

    void toggle_oscillator() {
        top_.clk_100mhz_i ^= 1;
        top_.eval();
    }

    // Drives one nibble in, and returns the one that comes out.
    unsigned half_cycle(bool valid, unsigned nibble) {
        top_.rgmii_rx_ctl_i = valid;
        top_.rgmii_rx_data_i = nibble;
        if ((engine_phase_ps_ += phy_half_period_ps) >= engine_half_period_ps) {
            engine_phase_ps_ -= engine_half_period_ps;
            toggle_oscillator();
        }
        top_.rgmii_rx_clk_i ^= 1;
        top_.eval();
        return top_.rgmii_tx_data_o;
    }

    void cycle(bool valid, uint8_t byte) {
        unsigned low = half_cycle(valid, byte & 0xf);
        bool sending = top_.rgmii_tx_ctl_o && top_.rgmii_tx_clk_o;
        unsigned high = half_cycle(valid, byte >> 4);
        if (sending)
            arriving_.push_back(uint8_t(high << 4 | low));
        else if (!arriving_.empty())
            received.push_back(std::exchange(arriving_, {}));
    }

    VerilatedContext context_;
    Vecpix5_top top_{&context_};
    octets arriving_;
    int engine_phase_ps_ = 0;
};

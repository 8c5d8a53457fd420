// Simulates a netlist of ECP5 cells with one clock, from the JSON that Yosys writes.
//
// Block RAMs start with random contents, and give random data when a word is read as it is
// written, so a design that relies on either goes wrong. A cell or a mode that is not modelled is
// refused with an exception.
#pragma once

#include <jansson.h>

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

class netlist {
  public:
    using net = uint32_t; // nets 0 and 1 are those constants
    using bus = std::vector<net>;

    netlist(const std::string &path, const std::string &top);

    const bus &port(const std::string &name) const {
        return ports_.at(name);
    }
    uint64_t get(const bus &nets) const;
    void set(const bus &nets, uint64_t value);
    // A rising edge; the logic must have settled.
    void clock();
    void settle();

  private:
    class cell;

    // Combinational: a table of four inputs, or else a function.
    struct gate {
        bus inputs, outputs;
        uint16_t table;
        std::function<void()> function;
    };
    struct table_gate {
        std::array<net, 4> inputs;
        net output;
        uint16_t table;
        int16_t function; // an index into functions_, or -1
    };
    struct flip_flop {
        net data, enable, reset, output;
        uint8_t reset_value, next;
    };

    net new_net();
    net add_table(uint16_t table, const bus &inputs, net output);
    void add_carry(const cell &carry);
    void add_flip_flop(const cell &flop);
    void add_lut_ram(const cell &ram);
    void add_block_ram(const cell &ram);
    void add_multiplier(const cell &multiplier);
    void order_gates();

    std::vector<uint8_t> values_;
    std::map<std::string, bus> ports_;
    std::vector<gate> gates_;
    std::vector<table_gate> ordered_;
    std::vector<std::function<void()>> functions_;
    std::vector<flip_flop> flip_flops_;
    // At an edge, memories take their inputs, and then change their outputs.
    std::vector<std::function<void()>> samplers_, drivers_;
    std::mt19937_64 random_;
};

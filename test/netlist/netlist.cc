#include "test/netlist/netlist.h"

#include <memory>
#include <stdexcept>

namespace {

// An undefined bit is taken for 0.
netlist::bus bus_of(const json_t *bits) {
    netlist::bus nets;
    for (size_t i = 0; i < json_array_size(bits); i++) {
        const json_t *bit = json_array_get(bits, i);
        nets.push_back(json_is_integer(bit) ? json_integer_value(bit)
                                            : *json_string_value(bit) == '1');
    }
    return nets;
}

} // namespace

class netlist::cell {
  public:
    explicit cell(const json_t *json) : json_(json) {}

    std::string type() const {
        return json_string_value(json_object_get(json_, "type"));
    }
    bus pins(const std::string &name) const {
        return bus_of(json_object_get(json_object_get(json_, "connections"), name.c_str()));
    }
    // An open pin is 0.
    net pin(const std::string &name) const {
        bus nets = pins(name);
        return nets.empty() ? 0 : nets[0];
    }
    // Pins NAME0, NAME1 and so on.
    bus numbered(const std::string &name, int count) const {
        bus nets;
        for (int i = 0; i < count; i++)
            nets.push_back(pin(name + std::to_string(i)));
        return nets;
    }
    std::string text(const std::string &name, const std::string &otherwise) const {
        const json_t *value = json_object_get(json_object_get(json_, "parameters"), name.c_str());
        std::string all = value ? json_string_value(value) : otherwise;
        return all.substr(0, all.find(' '));
    }
    unsigned number(const std::string &name) const {
        return std::stoul(text(name, "0"), nullptr, 2);
    }
    void need(const std::string &name, const std::string &value) const {
        if (text(name, value) != value)
            throw std::runtime_error(type() + " with " + name + " = " + text(name, value));
    }

  private:
    const json_t *json_;
};

netlist::netlist(const std::string &path, const std::string &top) {
    json_error_t error;
    std::unique_ptr<json_t, void (*)(json_t *)> json(json_load_file(path.c_str(), 0, &error),
                                                     json_decref);
    json_t *module = json_object_get(json_object_get(json.get(), "modules"), top.c_str());
    if (!module)
        throw std::runtime_error(path + ": " + (json ? "no module " + top : error.text));
    const char *name;
    json_t *item;
    values_ = {0, 1};
    json_object_foreach(json_object_get(module, "netnames"), name, item) {
        for (net bit : bus_of(json_object_get(item, "bits")))
            values_.resize(std::max<size_t>(values_.size(), bit + 1));
    }
    json_object_foreach(json_object_get(module, "ports"), name, item) {
        ports_[name] = bus_of(json_object_get(item, "bits"));
    }
    json_object_foreach(json_object_get(module, "cells"), name, item) {
        cell it(item);
        if (it.type() == "LUT4")
            add_table(it.number("INIT"), {it.pin("A"), it.pin("B"), it.pin("C"), it.pin("D")},
                      it.pin("Z"));
        else if (it.type() == "CCU2C")
            add_carry(it);
        else if (it.type() == "TRELLIS_FF")
            add_flip_flop(it);
        else if (it.type() == "TRELLIS_DPR16X4")
            add_lut_ram(it);
        else if (it.type() == "DP16KD")
            add_block_ram(it);
        else if (it.type() == "MULT18X18D")
            add_multiplier(it);
        else if (it.type() != "$scopeinfo")
            throw std::runtime_error("a cell of type " + it.type());
    }
    order_gates();
}

uint64_t netlist::get(const bus &nets) const {
    uint64_t value = 0;
    for (size_t i = 0; i < nets.size(); i++)
        value |= uint64_t{values_[nets[i]]} << i;
    return value;
}

void netlist::set(const bus &nets, uint64_t value) {
    for (size_t i = 0; i < nets.size(); i++)
        if (nets[i] > 1)
            values_[nets[i]] = value >> i & 1;
}

netlist::net netlist::new_net() {
    values_.push_back(0);
    return values_.size() - 1;
}

netlist::net netlist::add_table(uint16_t table, const bus &inputs, net output) {
    if (output <= 1)
        output = new_net();
    gates_.push_back({inputs, {output}, table, nullptr});
    return output;
}

// Each half has a table that says whether the carry propagates; its first quarter says what carry
// is generated otherwise.
void netlist::add_carry(const cell &carry) {
    constexpr uint16_t a_xor_b = 0x6666, c_if_a_else_b = 0xe4e4;
    net carry_in = carry.pin("CIN");
    for (const std::string half : {"0", "1"}) {
        uint16_t table = carry.number("INIT" + half);
        bool injects = carry.text("INJECT1_" + half, "YES") == "YES";
        net a = carry.pin("A" + half), b = carry.pin("B" + half);
        net propagates = add_table(table, {a, b, carry.pin("C" + half), carry.pin("D" + half)}, 0);
        net generated = injects ? 0 : add_table(table, {a, b}, 0);
        add_table(a_xor_b, {propagates, injects ? 0 : carry_in}, carry.pin("S" + half));
        carry_in = add_table(c_if_a_else_b, {propagates, generated, carry_in},
                             half == "1" ? carry.pin("COUT") : 0);
    }
}

void netlist::add_flip_flop(const cell &flop) {
    constexpr uint16_t not_a = 0x5555;
    flop.need("CLKMUX", "CLK");
    flop.need("SRMODE", "LSR_OVER_CE");
    flop.need("LSRMODE", "LSR");
    std::string mux = flop.text("CEMUX", "1");
    net enable = mux == "1"     ? 1
                 : mux == "INV" ? add_table(not_a, {flop.pin("CE")}, 0)
                                : flop.pin("CE");
    net reset = flop.pin("LSR");
    if (flop.text("LSRMUX", "LSR") == "INV")
        reset = add_table(not_a, {reset}, 0);
    uint8_t reset_value = flop.text("REGSET", "RESET") == "SET";
    flip_flops_.push_back({flop.pin("DI"), enable, reset, flop.pin("Q"), reset_value, 0});
    values_[flop.pin("Q")] = reset_value;
}

void netlist::add_lut_ram(const cell &ram) {
    ram.need("WCKMUX", "WCK");
    ram.need("WREMUX", "WRE");
    auto bits = std::make_shared<uint64_t>(random_());
    bus read = ram.pins("RAD"), out = ram.pins("DO"), write = ram.pins("WAD"), in = ram.pins("DI");
    net enable = ram.pin("WRE");
    gates_.push_back({read, out, 0, [=] { set(out, *bits >> 4 * get(read)); }});
    samplers_.emplace_back([=] {
        if (values_[enable])
            *bits = (*bits & ~(uint64_t{15} << 4 * get(write))) | get(in) << 4 * get(write);
    });
}

// One port writes and the other reads. A port of 36 bits uses the data pins of both.
void netlist::add_block_ram(const cell &ram) {
    struct state {
        std::array<uint8_t, 18 * 1024> bits;
        uint64_t read = 0;
    };
    for (const std::string side : {"A", "B"}) {
        ram.need("REGMODE_" + side, "NOREG");
        ram.need("CLK" + side + "MUX", "CLK" + side);
    }
    if (ram.pin("WEA") && ram.pin("WEB"))
        throw std::runtime_error("a block RAM with two write ports");
    const std::string writer = ram.pin("WEB") ? "B" : "A", other = ram.pin("WEB") ? "A" : "B";
    // A memory with one address has its other port switched off.
    const std::string reader = ram.pin("CE" + other) ? other : writer;
    auto data = [&](const std::string &name, const std::string &side, unsigned width) {
        bus nets = ram.numbered(name + (width == 36 ? "A" : side), std::min(width, 18U));
        for (net pin : ram.numbered(name + "B", width == 36 ? 18 : 0))
            nets.push_back(pin);
        return nets;
    };
    bus in = data("DI", writer, ram.number("DATA_WIDTH_" + writer));
    bus out = data("DO", reader, ram.number("DATA_WIDTH_" + reader));
    bus write_address = ram.numbered("AD" + writer, 14),
        read_address = ram.numbered("AD" + reader, 14);
    net write_enable = ram.pin("WE" + writer), write_clocked = ram.pin("CE" + writer);
    net read_clocked = ram.pin("CE" + reader), reset = ram.pin("RST" + reader);
    // Addresses count 8 bits to a byte of 9. In words of 18 or more, the lowest enable the bytes.
    auto first_bit = [](uint64_t address, size_t width) {
        address &= ~uint64_t{width - width / 9 - 1};
        return address / 8 * 9 + address % 8;
    };

    auto memory = std::make_shared<state>();
    for (uint8_t &bit : memory->bits)
        bit = random_() & 1;
    samplers_.emplace_back([=] {
        uint64_t from = first_bit(get(read_address), out.size());
        uint64_t word = 0;
        for (size_t i = 0; i < out.size(); i++)
            word |= uint64_t{memory->bits[from + i]} << i;
        if (values_[write_enable] && values_[write_clocked]) {
            uint64_t address = get(write_address), to = first_bit(address, in.size());
            for (size_t i = 0; i < in.size(); i++) {
                if (in.size() >= 18 && !(address >> i / 9 & 1))
                    continue;
                memory->bits[to + i] = values_[in[i]];
                if (to + i - from < out.size())
                    word ^= (random_() & 1) << (to + i - from);
            }
        }
        if (values_[read_clocked])
            memory->read = values_[reset] ? 0 : word;
    });
    drivers_.emplace_back([=] { set(out, memory->read); });
}

void netlist::add_multiplier(const cell &multiplier) {
    if (multiplier.pin("SIGNEDA") || multiplier.pin("SIGNEDB"))
        throw std::runtime_error("a signed multiplier");
    bus a = multiplier.numbered("A", 18), b = multiplier.numbered("B", 18);
    bus product = multiplier.numbered("P", 36), inputs = a;
    inputs.insert(inputs.end(), b.begin(), b.end());
    gates_.push_back({inputs, product, 0, [=] { set(product, get(a) * get(b)); }});
}

// Puts each gate after those that drive it.
void netlist::order_gates() {
    enum class mark {
        unseen,
        open,
        done
    };
    std::vector<int> driver(values_.size(), -1);
    std::vector<mark> marks(gates_.size(), mark::unseen);
    for (size_t i = 0; i < gates_.size(); i++)
        for (net output : gates_[i].outputs)
            if (output > 1)
                driver[output] = static_cast<int>(i);
    std::function<void(int)> visit = [&](int index) {
        if (index < 0 || marks[index] == mark::done)
            return;
        if (marks[index] == mark::open)
            throw std::runtime_error("a combinational loop");
        marks[index] = mark::open;
        const gate &it = gates_[index];
        for (net input : it.inputs)
            visit(driver[input]);
        table_gate entry{{}, it.outputs[0], it.table, -1};
        if (it.function) {
            entry.function = static_cast<int16_t>(functions_.size());
            functions_.push_back(it.function);
        } else {
            std::copy(it.inputs.begin(), it.inputs.end(), entry.inputs.begin());
        }
        ordered_.push_back(entry);
        marks[index] = mark::done;
    };
    for (size_t i = 0; i < gates_.size(); i++)
        visit(static_cast<int>(i));
}

void netlist::settle() {
    uint8_t *values = values_.data();
    for (const table_gate &it : ordered_) {
        if (it.function >= 0)
            functions_[it.function]();
        else
            values[it.output] =
                it.table >> (values[it.inputs[0]] | values[it.inputs[1]] << 1 |
                             values[it.inputs[2]] << 2 | values[it.inputs[3]] << 3) &
                1;
    }
}

void netlist::clock() {
    for (flip_flop &it : flip_flops_)
        it.next =
            values_[it.reset] ? it.reset_value : values_[values_[it.enable] ? it.data : it.output];
    for (const auto &sample : samplers_)
        sample();
    for (const flip_flop &it : flip_flops_)
        values_[it.output] = it.next;
    for (const auto &drive : drivers_)
        drive();
}

// DRAM: channels, each with a bus and with banks that keep a row open.
//
// A controller serves the requests that wait for an open row before it opens another. So a bank
// remembers the last rows that it opened, and each of them counts as open until the bank starts on
// the latest. That also keeps a core's rows open while one that is ahead of it in time opens
// others.
#pragma once

#include "hls/channel.h"
#include "hls/hierarchy.h"

// Never 0, which stands for no row.
HOT uint32_t row_tag(uint64_t row) {
    return FIELD(row ^ row >> (TABLE_TAG_BITS - 1), 0, TABLE_TAG_BITS - 1) << 1 | 1;
}

// Opens the row if need be, and returns the cycle from which it can be used.
HOT uint64_t bank_open(GLOBAL bank_state *bank, uint32_t tag, uint64_t cycle, uint32_t row_cycles,
                       GLOBAL uint64_t *tallies) {
    uint32_t way = 0; // the row's own, or else the oldest
    uint64_t latest = 0;
    bool known = false;
    for (uint32_t next = 0; next < 1 << OPEN_ROW_BITS; next++) {
        bool matches = FIELD(bank->rows[next], 0, TABLE_TAG_BITS) == tag;
        if (matches || (!known && bank->rows[next] < bank->rows[way]))
            way = next;
        known |= matches;
        latest = later(latest, bank->rows[next] >> TABLE_TAG_BITS);
    }
    uint64_t begun = bank->rows[way] >> TABLE_TAG_BITS;
    if (known && (begun == latest || cycle <= latest))
        return begun < cycle ? later(cycle, begun + row_cycles) : cycle + row_cycles;
    tallies[TALLY_DRAM_ROW_MISSES]++;
    begun = channel_book(&bank->busy, BANK_BUCKET_BITS, cycle, row_cycles << COST_FRACTION_BITS);
    bank->rows[way] = begun << TABLE_TAG_BITS | tag;
    return begun + row_cycles;
}

// Moves lines to or from the place of `line`, at that cost, and returns the cycle of their start.
RARE uint64_t dram_transfer(GLOBAL engine_state *engine, uint64_t line, uint32_t cost,
                            uint64_t cycle, GLOBAL uint64_t *tallies) {
    const GLOBAL uint32_t *registers = engine->registers;
    uint32_t channels = registers[REGISTER_DRAM_CHANNELS], banks = registers[REGISTER_DRAM_BANKS];
    uint64_t piece = spread_bits(line >> DRAM_PIECE_SHIFT);
    uint32_t channel = piece % channels;
    if (banks) {
        uint64_t row = piece / channels >> registers[REGISTER_DRAM_ROW_SHIFT];
        uint32_t bank = (spread_bits(row) & (banks - 1)) * channels + channel;
        cycle = bank_open(&engine->banks[bank], row_tag(row), cycle,
                          registers[REGISTER_DRAM_ROW_CYCLES], tallies);
    }
    return channel_reserve(&engine->dram[channel], cycle, cost);
}

// Books the reads and writes of an access that comes at `cycle`. Returns the cycle from
// which its latency counts.
HOT uint64_t dram_serve(GLOBAL engine_state *engine, const access_outcome *outcome, uint64_t cycle,
                        GLOBAL uint64_t *tallies) {
    const GLOBAL uint32_t *registers = engine->registers;
    const uint32_t read_cost = outcome->dram_reads * registers[REGISTER_DRAM_COST];
    const uint32_t write_cost = outcome->dram_writes * registers[REGISTER_DRAM_WRITE_COST];
    if (registers[REGISTER_DRAM_CHANNELS] == 1 && !registers[REGISTER_DRAM_BANKS])
        return channel_reserve(engine->dram, cycle, read_cost + write_cost);
    uint64_t start = outcome->dram_reads
                         ? dram_transfer(engine, outcome->line, read_cost, cycle, tallies)
                         : cycle;
    if (!outcome->dram_writes)
        return start;
    // Writes wait in a buffer, and hold the access up only once that is full.
    uint64_t written = dram_transfer(engine, outcome->written_line, write_cost, cycle, tallies);
    return later(start + WRITE_BUFFER_CYCLES, written) - WRITE_BUFFER_CYCLES;
}

HOT void dram_clear(GLOBAL engine_state *engine) {
    uint32_t channels = engine->registers[REGISTER_DRAM_CHANNELS];
    for (uint32_t channel = 0; channel < channels; channel++)
        channel_clear(&engine->dram[channel], BUCKET_BITS);
    for (uint32_t bank = 0; bank < channels * engine->registers[REGISTER_DRAM_BANKS]; bank++) {
        channel_clear(&engine->banks[bank].busy, BANK_BUCKET_BITS);
        for (uint32_t way = 0; way < 1 << OPEN_ROW_BITS; way++)
            engine->banks[bank].rows[way] = 0;
    }
}

// The time of an access that its first-level cache could not serve alone. Write-backs share the
// wait of the miss that causes them, which is what keeps their backlog finite.
`include "assertions.svh"
`include "simulation.svh"

module miss
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Mshrs = 16,
    parameter int unsigned DramChannels = 2,
    parameter int unsigned DramBanks = 16,
    parameter int unsigned PendingBits = PREFETCH_PENDING_BITS,
    parameter bit SearchAtOnce = 0,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic reset_i,
    input logic clear_i,
    input logic [PendingBits-1:0] sweep_i,

    // The word and its outcome stay until it is idle again.
    output logic idle_o,
    input logic start_i,
    /* verilator lint_off UNUSEDSIGNAL */
    input uop_t uop_i,
    /* verilator lint_on UNUSEDSIGNAL */
    input word_t word_i,
    input logic prefetched_i,  // it is a prefetch that brings its line in
    input outcome_t outcome_i,
    input cycle_t cycle_i,
    output cycle_t arrival_o,  // for a streaming store, when its line leaves
    output cause_t source_o,
    output logic arrives_o,  // set for one clock before it is idle, for a line of the L1D
    output logic dropped_o,  // what the first half of the latest prefetch found

    // While it is idle: a load or store finds its line on its way to the L1D.
    input logic claim_i,
    input logic late_i,

    input  logic       drain_i,
    input  logic [4:0] drain_index_i,
    output cycle_t     drained_o
);
  typedef enum logic [3:0] {
    Idle,
    Mshr,
    L2Mshr,
    Link,
    Dram,
    Latency,
    AtL2,  // it holds a miss register there; or waits for a line that the L2 has only asked for
    Conflict,
    Arrive
  } phase_e;

  phase_e phase_q;
  cycle_t mshr_free, granted, drained_misses, drained_prefetches, drained_rows;
  logic searching, channel_idle, reserved_q;
  pending_line_t l2_entry;
  logic [7:0] uncounted_q;  // the tallies that have yet to be added to

  // The miss's cycle so far is the channel's answer, once it has asked for one.
  cycle_t cycle;
  assign cycle = reserved_q ? granted : arrival_o;

  function automatic logic to_l1();
    return uop_i.level == level_t'(LEVEL_L1D) && !uop_i.streams;
  endfunction

  function automatic logic hits_l2();
    return outcome_i.source == cause_t'(CAUSE_L2);
  endfunction

  function automatic logic holds_l2_mshr();
    return settings_i[REGISTER_L2_MSHRS] != 0 && !hits_l2();
  endfunction

  // The first half of a prefetch, which only asks how long it would wait for a miss register.
  function automatic logic only_asks();
    return uop_i.kind == KindPrefetch && uop_i.first_half;
  endfunction

  function automatic logic awaits_l2();
    return hits_l2() && l2_entry.cycle > arrival_o &&
        l2_entry.tag == pending_tag(word_line(word_i));
  endfunction

  // What it asks of the miss registers and of the tables of lines in flight.
  logic at_l2, search, give, steps, notes, claims, late;

  always_comb begin
    {at_l2, search, give, arrives_o, notes} = '0;
    steps  = claim_i;
    claims = claim_i;
    late   = late_i;
    if (phase_q == Idle) begin
      if (start_i) search = to_l1();
    end else if (phase_q == Arrive) begin
      arrives_o = to_l1();
      give = arrives_o;
      at_l2 = uop_i.level == level_t'(LEVEL_L2);
      notes = settings_i[REGISTER_EXTENDED][0] && (arrives_o || (at_l2 && !hits_l2()));
      steps = notes;
    end else if (settings_i[REGISTER_EXTENDED][0]) begin
      at_l2 = 1'b1;
      search = phase_q == Mshr && !searching && holds_l2_mshr() && !(only_asks() && to_l1());
      give = phase_q == AtL2 && holds_l2_mshr();
      claims = phase_q == AtL2 && awaits_l2() && uop_i.kind inside {KindLoad, KindStore};
      late = 1'b1;
      steps = claims || phase_q == Latency;
    end
  end

  logic [31:0] cost;
  logic [2:0] counted;
  logic [6:0] amount;

  always_comb begin
    cost = '0;
    counted = 'x;
    amount = 'x;
    if (!idle_o) begin
      if (phase_q == Link)
        cost = settings_i[REGISTER_LINK_COST] +
            (outcome_i.link_lines > 1 ? settings_i[REGISTER_LINK_WRITE_COST] : 0);
      else if (phase_q == Dram)
        cost = (outcome_i.dram_reads ? settings_i[REGISTER_DRAM_COST] : 0) +
            32'(outcome_i.dram_writes) * settings_i[REGISTER_DRAM_WRITE_COST];
      counted = lowest_of_eight(uncounted_q);
      amount = counted == 3'(TALLY_INVALIDATIONS) ? outcome_i.invalidations :
          counted == 3'(TALLY_DRAM_WRITES) ? 7'(outcome_i.dram_writes) : 7'd1;
    end
  end

  dram #(
      .Cores(Cores),
      .Channels(DramChannels),
      .Banks(DramBanks)
  ) u_dram (
      .*,
      .idle_o(channel_idle),
      .start_i(phase_q inside {Link, Dram}),
      .dram_i(phase_q == Dram),
      .cycle_i(cycle),
      .cost_i(cost),
      .cycle_o(granted),
      .drained_o(drained_rows)
  );

  assign idle_o = phase_q == Idle && channel_idle && uncounted_q == 0;
  assign drained_o = drained_misses | drained_prefetches | drained_rows;

  mshrs #(
      .Cores(Cores),
      .Capacity(Mshrs),
      .AtOnce(SearchAtOnce)
  ) u_mshrs (
      .*,
      .sweep_i(sweep_i[$clog2(Mshrs)-1:0]),
      .l2_i(at_l2),
      .search_i(search),
      .searching_o(searching),
      .cycle_i(arrival_o),
      .found_o(mshr_free),
      .give_i(give),
      .free_i(arrival_o)
  );

  pending #(
      .Cores(Cores),
      .PendingBits(PendingBits)
  ) u_pending (
      .*,
      .step_i(steps),
      .l2_i(at_l2),
      .note_i(notes),
      .arrival_i(arrival_o),
      .source_i(source_o),
      .claim_i(claims),
      .late_i(late),
      .entry_o(l2_entry),
      .drained_o(drained_prefetches)
  );

  logic queues;
  cycle_t queued;

  always_comb begin
    queues = 1'b0;
    if (phase_q == AtL2 && outcome_i.source == cause_t'(CAUSE_COHERENCE))
      queues = settings_i[REGISTER_HOLD] != 0 && to_l1() && uop_i.kind inside {KindLoad, KindStore};
  end

  transfers #(
      .Cores(Cores)
  ) u_transfers (
      .*,
      .sweep_i(sweep_i[RECENT_BITS-1:0]),
      .queue_i(queues),
      .line_i(word_line(word_i)),
      .write_i(uop_i.kind == KindStore),
      .arrival_i(arrival_o),
      .arrival_o(queued)
  );

  cycle_t in_turn;

  function automatic logic may_conflict();
    return to_l1() && outcome_i.source != cause_t'(CAUSE_COHERENCE) &&
        (settings_i[REGISTER_L2_CONFLICT] | settings_i[REGISTER_L3_CONFLICT]) != 0;
  endfunction

  conflicts #(
      .Cores(Cores)
  ) u_conflicts (
      .*,
      .sweep_i(sweep_i[CONFLICT_BITS-1:0]),
      .read_i(phase_q == AtL2),
      .queue_i(phase_q == Conflict),
      .place_i(CONFLICT_BITS'(word_line(word_i))),
      .from_l2_i(hits_l2()),
      .write_i(uop_i.writes),
      .arrival_i(arrival_o),
      .arrival_o(in_turn)
  );

  tally #(
      .Cores(Cores),
      .First(TALLY_MISSES)
  ) u_tally (
      .clk_i,
      .core_i,
      .add_i(uncounted_q != 0),
      .add_index_i(counted),
      .amount_i(cycle_t'(amount)),
      .drain_i,
      .drain_index_i,
      .drained_o(drained_misses)
  );

  function automatic cycle_t latency();
    return cycle_t'(settings_i[{5'(REGISTER_LATENCY>>3), outcome_i.source}][15:0]);
  endfunction

  // A search for a miss register has ended. A prefetch is dropped if its own level has none for it
  // within the latency of DRAM.
  task automatic depart(cycle_t free);
    if (search) phase_q <= L2Mshr;
    else if (only_asks()) phase_q <= Idle;
    else phase_q <= outcome_i.link_lines != 0 ? Link : Latency;
    if (only_asks()) dropped_o <= free > arrival_o + latency();
    arrival_o <= later(arrival_o, free);
  endtask

  always_ff @(`CLOCK) begin
    if (!idle_o) begin
      uncounted_q <= uncounted_q & (uncounted_q - 1'b1);
      if (phase_q inside {Mshr, L2Mshr}) begin
        if (!searching) depart(phase_q == L2Mshr || to_l1() ? mshr_free : '0);
      end else if (phase_q inside {Idle, Arrive}) begin
        phase_q <= Idle;
        if (phase_q == Arrive && uop_i.streams) arrival_o <= arrival_o - latency();
      end else if (phase_q == Conflict) begin
        phase_q   <= Arrive;
        arrival_o <= in_turn;
      end else if (phase_q == AtL2) begin
        phase_q <= may_conflict() ? Conflict : Arrive;
        if (awaits_l2()) {arrival_o, source_o} <= {l2_entry.cycle, l2_entry.cause};
        else if (queues) arrival_o <= queued;
      end else if (channel_idle && phase_q == Latency) begin
        phase_q   <= settings_i[REGISTER_EXTENDED][0] ? AtL2 : Arrive;
        arrival_o <= cycle + latency();
      end else if (channel_idle) begin
        phase_q <= phase_q == Link ? Dram : Latency;
        reserved_q <= 1'b1;
      end
    end else if (start_i) begin
      phase_q <= Mshr;
      arrival_o <= cycle_i;
      source_o <= outcome_i.source;
      reserved_q <= 1'b0;
      uncounted_q <= {
        outcome_i.dram_writes != 0,
        outcome_i.dram_reads,
        outcome_i.invalidations != 0,
        outcome_i.transfers,
        outcome_i.misses
      };
    end
    if (rst_i) begin
      phase_q <= Idle;
      uncounted_q <= '0;
    end
  end

  `ASSERT_IF(miss_starts_only_when_idle, start_i, idle_o)
  `ASSERT_IF(claim_finds_it_idle, claim_i, phase_q == Idle)
  `ASSERT_IF(miss_has_a_source, start_i, outcome_i.source - 1'b1 < cause_t'(CAUSE_DRAM))
endmodule

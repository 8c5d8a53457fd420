// The core's first stage: gives a micro-op its dispatch cycle, obeys control words, and ends the
// core's turn.
`include "simulation.svh"

module core_dispatch
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic load_i,
    input logic save_i,
    input logic restart_i,
    input cycle_t restart_cycle_i,
    input cycle_t quantum_end_i,
    output logic stopped_o,
    output logic [2:0] report_o,  // the event that the core waits to give, or 0

    input  logic  valid_i,
    input  logic  first_i,
    input  logic [5:0] control_i,
    input  kind_e kind_i,
    input  logic  charges_i,
    input  logic [15:0] fetch_cost_i,
    input  logic  second_half_i,
    output logic  take_o,
    output logic  dispatches_o,  // what it takes is a micro-op, and is timed

    // When the buffers have room, and when all earlier micro-ops and stores are done.
    input cycle_t rob_free_i,
    input cycle_t load_free_i,
    input stamp_t store_free_i,
    input cycle_t commit_i,
    input stamp_t stores_done_i,
    output logic refresh_o,  // the buffers' rings read their oldest entries again

    // The scheduler has yet to answer for the latest micro-op; or stops dispatch behind it.
    input logic station_busy_i,
    input logic station_stall_i,
    input cycle_t station_free_i,

    input logic next_free_i,
    input logic drained_i,
    // A micro-op that will stop the front end leaves the next stage; and then says for how long.
    input logic will_redirect_i,
    input logic redirect_i,
    input kind_e redirect_kind_i,
    input cycle_t redirect_cycle_i,

    output logic [1:0] mode_o,
    output cycle_t dispatch_o,  // of the latest micro-op, which is the one in the next stage
    output cycle_t asked_o,  // when the front end asked for the line, if that stage has a fetch
    output cause_t cause_o  // of its wait for the store queue or the front end
);
  // A micro-op gives back its buffer entries three stages on. With fewer than this many, the next
  // to need one could overtake it, so they go through one at a time.
  localparam int unsigned LeastPipelined = 8;

  typedef struct packed {
    logic [1:0] mode;
    logic [7:0] slots;
    cycle_t dispatch;
  } context_t;

  typedef logic [CYCLE_BITS+FETCH_COST_FRACTION_BITS-1:0] fetch_time_t;

  context_t saved[Cores];
  fetch_time_t fetch_clock_q, saved_fetch_clocks[Cores];
  logic [7:0] slots_q;
  logic one_at_a_time_q, redirecting_q;
  // Once the turn has met a contended line, it lasts until commit is at the hold's end. So its
  // words go one at a time.
  logic holding_q;
  cycle_t hold_end_q;

  function automatic logic too_small(logic [11:0] size);
    return size < 12'(LeastPipelined);
  endfunction

  function automatic logic goes_alone();
    return kind_i inside {KindFence, KindControl} || (kind_i == KindPrefetch && second_half_i);
  endfunction

  // The two halves of an access belong to one turn. Where lines contend, so do the load and the
  // store of an update.
  function automatic logic may_stop();
    if (settings_i[REGISTER_HOLD] == 0) return !second_half_i;
    return valid_i && kind_i inside {KindBranch, KindFence, KindControl};
  endfunction

  always_comb begin
    stopped_o = report_o != 0;
    if (holding_q ? commit_i >= hold_end_q : dispatch_o >= quantum_end_i) stopped_o |= may_stop();
  end

  always_comb begin
    take_o = 1'b0;
    dispatches_o = 1'b0;
    if (valid_i && next_free_i &&
        !(stopped_o || redirecting_q || will_redirect_i || station_busy_i)) begin
      take_o = 1'b1;
      if (one_at_a_time_q || holding_q || kind_i >= KindFence)
        if (one_at_a_time_q || holding_q || goes_alone()) take_o = drained_i && !refresh_o;
      dispatches_o = take_o && mode_o == 2'(CONTROL_TIMED) && kind_i < KindFetch;
    end
  end

  function automatic fetch_time_t fetch_time(cycle_t cycle);
    return {cycle, FETCH_COST_FRACTION_BITS'(0)};
  endfunction

  // The front end's clock, which is no further behind dispatch than its lead.
  function automatic fetch_time_t front_time();
    fetch_time_t lead, now;
    lead = fetch_time(cycle_t'(settings_i[REGISTER_FETCH_LEAD][7:0]));
    now  = fetch_time(dispatch_o);
    return fetch_clock_q + lead > now ? fetch_clock_q : now - lead;
  endfunction

  // Charges the word's cost to the front end, and gives the cycle from which it may dispatch.
  task automatic charge(output cycle_t fetched);
    automatic fetch_time_t clock = front_time() + fetch_time_t'(fetch_cost_i);
    fetch_clock_q `GETS clock;
    fetched = clock[FETCH_COST_FRACTION_BITS+:CYCLE_BITS];
  endtask

  function automatic stamp_t earliest();
    unique case (kind_i)
      KindLoad:  return {load_free_i, cause_t'(CAUSE_NONE)};
      KindStore: return store_free_i;
      KindFence: return later_stamp(stores_done_i, {commit_i, cause_t'(CAUSE_NONE)});
      default:   return '0;
    endcase
  endfunction

  task automatic dispatch();
    automatic logic one_ipc = settings_i[REGISTER_MODEL][0];
    automatic logic full = one_ipc ? first_i : slots_q == settings_i[REGISTER_WIDTH][7:0];
    automatic cycle_t next = dispatch_o + cycle_t'(full);
    automatic stamp_t queue_free = earliest();
    automatic logic held;
    if (charges_i) begin
      automatic cycle_t fetched;
      charge(fetched);
      queue_free = {fetched, cause_t'(CAUSE_IFETCH)};
    end
    held = queue_free.cycle > dispatch_o || rob_free_i > dispatch_o;
    cause_o <= queue_free.cycle > next ? queue_free.cause : cause_t'(CAUSE_NONE);
    slots_q <= held || full ? 8'd1 : slots_q + 1'b1;
    dispatch_o <= held ? later(queue_free.cycle, rob_free_i) : next;
  endtask

  task automatic stall_until(cycle_t cycle);
    dispatch_o <= cycle;
    slots_q <= '0;
  endtask

  task automatic bubble();
    automatic cycle_t fetched;
    charge(fetched);
    if (fetched > dispatch_o) stall_until(fetched);
  endtask

  task automatic obey();
    if (control_i < 6'(CONTROL_MARK)) mode_o <= 2'(control_i);
    else if (control_i != 6'(CONTROL_OFFSET))
      report_o <= 3'(control_i == 6'(CONTROL_MARK) ? EVENT_CODE_MARK : EVENT_CODE_END);
  endtask

  always_ff @(`CLOCK) begin
    if (save_i) begin
      saved[core_i] `GETS '{mode: mode_o, slots: slots_q, dispatch: dispatch_o};
      saved_fetch_clocks[core_i] `GETS clear_i ? '0 : fetch_clock_q;
    end
    refresh_o <= load_i || (one_at_a_time_q && !drained_i);
    if (dispatches_o) begin
      dispatch();
    end else if (take_o) begin
      if (kind_i == KindControl) obey();
      else if (kind_i == KindFetch) asked_o <= cycle_t'(front_time() >> FETCH_COST_FRACTION_BITS);
      else if (charges_i && mode_o == 2'(CONTROL_TIMED)) bubble();
    end else if (station_stall_i) begin
      stall_until(station_free_i);
    end else if (will_redirect_i) begin
      redirecting_q <= 1'b1;
    end else if (redirect_i || restart_i || clear_i) begin
      // The lead may hide all of a miss. After a misprediction the front end starts without one.
      if (!redirect_i || redirect_cycle_i >= dispatch_o)
        stall_until(clear_i ? '0 : redirect_i ? redirect_cycle_i : restart_cycle_i);
      if (redirect_i && redirect_kind_i == KindBranch)
        fetch_clock_q `GETS fetch_time(redirect_cycle_i);
      if (redirect_i && redirect_kind_i == KindLoad && settings_i[REGISTER_HOLD] != 0) begin
        if (!holding_q) hold_end_q <= redirect_cycle_i + cycle_t'(settings_i[REGISTER_HOLD][15:0]);
        holding_q <= 1'b1;
      end
      redirecting_q <= 1'b0;
      if (clear_i) mode_o <= 2'(CONTROL_TIMED);
    end else if (load_i) begin
      {mode_o, slots_q, dispatch_o} <= saved[core_i];
      fetch_clock_q `GETS saved_fetch_clocks[core_i];
      report_o <= '0;
      holding_q <= 1'b0;
      one_at_a_time_q <= too_small(settings_i[REGISTER_ROB_SIZE][11:0]) ||
          too_small(settings_i[REGISTER_LOAD_QUEUE][11:0]) ||
          too_small(settings_i[REGISTER_STORE_QUEUE][11:0]);
    end
  end
endmodule

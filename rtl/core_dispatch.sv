// The core's first stage: gives a micro-op its dispatch cycle, obeys control words, and ends the
// core's turn.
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
    input  word_t word_i,
    input  uop_t  uop_i,
    output logic  take_o,

    // When the buffers have room, and when all earlier micro-ops and stores are done.
    input cycle_t rob_free_i,
    input cycle_t load_free_i,
    input stamp_t store_free_i,
    input cycle_t commit_i,
    input stamp_t stores_done_i,

    input logic next_free_i,
    input logic drained_i,
    // A micro-op that will stop the front end leaves the next stage; and then says for how long.
    input logic will_redirect_i,
    input logic redirect_i,
    input cycle_t redirect_cycle_i,

    output logic [1:0] mode_o,
    output cycle_t dispatch_o,  // of the latest micro-op, which is the one in the next stage
    output cause_t cause_o  // of its wait for the store queue
);
  // A micro-op gives back its buffer entries three stages on. With fewer than this many, the next
  // to need one could overtake it, so they go through one at a time.
  localparam int unsigned LeastPipelined = 4;

  typedef struct packed {
    logic [1:0] mode;
    logic [7:0] slots;
    cycle_t dispatch;
  } context_t;

  context_t saved[Cores];
  logic [7:0] slots_q;
  logic one_at_a_time_q, redirecting_q;

  function automatic logic too_small(logic [11:0] size);
    return size < 12'(LeastPipelined);
  endfunction

  assign stopped_o = report_o != 0 ||
      (dispatch_o >= quantum_end_i && !(valid_i && uop_i.second_half));
  assign take_o = valid_i && next_free_i && !stopped_o && !redirecting_q && !will_redirect_i &&
      (drained_i || !(one_at_a_time_q || uop_i.kind >= KindFence));

  function automatic stamp_t earliest();
    unique case (uop_i.kind)
      KindLoad:  return {load_free_i, cause_t'(CAUSE_NONE)};
      KindStore: return store_free_i;
      KindFence: return later_stamp(stores_done_i, {commit_i, cause_t'(CAUSE_NONE)});
      default:   return '0;
    endcase
  endfunction

  always_ff @(posedge clk_i) begin
    if (take_o) begin
      if (uop_i.kind == KindControl) begin
        automatic logic [31:0] control = 32'(word_i[WORD_A+:6]);
        if (control < CONTROL_MARK) mode_o <= 2'(control);
        else report_o <= 3'(control == CONTROL_MARK ? EVENT_CODE_MARK : EVENT_CODE_END);
      end else if (mode_o == 2'(CONTROL_TIMED) && uop_i.kind != KindFetch) begin
        automatic logic one_ipc = settings_i[REGISTER_MODEL][0];
        automatic logic full = one_ipc ? word_i[WORD_FIRST] : slots_q == settings_i[REGISTER_WIDTH][7:0];
        automatic cycle_t next = dispatch_o + cycle_t'(full);
        automatic stamp_t queue_free = earliest();
        automatic cycle_t room = later(queue_free.cycle, rob_free_i);
        automatic logic held = room > dispatch_o;
        cause_o <= queue_free.cycle > next ? queue_free.cause : cause_t'(CAUSE_NONE);
        slots_q <= held || full ? 8'd1 : slots_q + 1'b1;
        dispatch_o <= held ? room : next;
      end
    end else if (redirect_i || restart_i || clear_i) begin
      dispatch_o <= clear_i ? '0 : redirect_i ? redirect_cycle_i : restart_cycle_i;
      slots_q <= '0;
      if (clear_i) mode_o <= 2'(CONTROL_TIMED);
    end else if (load_i) begin
      {mode_o, slots_q, dispatch_o} <= saved[core_i];
      report_o <= '0;
      one_at_a_time_q <= too_small(settings_i[REGISTER_ROB_SIZE][11:0]) ||
          too_small(settings_i[REGISTER_LOAD_QUEUE][11:0]) ||
          too_small(settings_i[REGISTER_STORE_QUEUE][11:0]);
    end
    redirecting_q <= will_redirect_i || (redirecting_q && !redirect_i && !load_i);
    if (save_i) saved[core_i] <= '{mode: mode_o, slots: slots_q, dispatch: dispatch_o};
  end
endmodule

// The cores' queues of words, and the two pipeline stages that read and decode the running core's.
// What they have read ahead when a turn ends is dropped, and read again in the core's next turn.
`include "assertions.svh"
`include "simulation.svh"

module queues
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned QueueWords = 1024,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic push_i,
    input logic [CoreBits-1:0] push_core_i,
    input word_t push_word_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input logic load_i,
    input logic save_i,
    input logic running_i,

    output logic  valid_o,
    output word_t word_o,
    output uop_t  uop_o,
    output line_t line_o,   // the word's, with the bits that it has no room for
    input  logic  take_i,   // not while a credit is owed
    output logic  dry_o,

    output logic credit_o,
    input  logic credit_taken_i
);
  localparam int unsigned IndexBits = $clog2(QueueWords);

  typedef logic [IndexBits:0] count_t;

  (* ram_style = "block" *) word_t words[Cores*QueueWords];
  count_t tails[Cores], heads[Cores];
  count_t head_q, read_q;
  logic fetched_q, second_half_q;
  word_t fetched;
  line_t offset_q, offsets[Cores];  // of private addresses

  function automatic count_t queue_words();
    return count_t'(settings_i[REGISTER_QUEUE_WORDS]);
  endfunction

  function automatic logic [IndexBits-1:0] slot(count_t count);
    return IndexBits'(count & (queue_words() - 1'b1));
  endfunction

  always_comb begin
    dry_o = 1'b0;
    if (!valid_o) dry_o = !fetched_q && read_q == tails[core_i];
  end

  function automatic logic [31:0] opcode();
    return 32'(fetched[WORD_OPCODE_BITS-1:0]);
  endfunction

  function automatic logic crosses_line();
    if (second_half_q || opcode() == OPCODE_STREAMING_STORE) return 1'b0;
    return 8'(fetched[WORD_ADDRESS+:LINE_SHIFT]) + (8'd1 << fetched[2:0]) > 8'(1 << LINE_SHIFT);
  endfunction

  // An access that crosses a line runs as two micro-ops, and the second gives a load's result.
  function automatic word_t second_half();
    return {
      word_line(fetched) + 1'b1,
      LINE_SHIFT'(0),
      fetched[WORD_ADDRESS-1:0] & ~(WORD_ADDRESS'(1) << WORD_FIRST)
    };
  endfunction

  // The one-IPC core ignores it.
  function automatic logic has_fetch_cost();
    return fetched[WORD_FETCH_COST+:16] != 0 && !settings_i[REGISTER_MODEL][0];
  endfunction

  function automatic uop_t decoded_access();
    uop_t uop;
    uop = '0;
    uop.level = level_t'(LEVEL_L1D);
    uop.touches = second_half_q ? word_line(fetched) != '1 : word_address(fetched) != 0;
    uop.first_half = crosses_line();
    uop.second_half = second_half_q;
    if (opcode() < OPCODE_STORE) begin
      uop.kind = KindLoad;
      uop.heeds_line = 1'b1;
      if (!uop.first_half) uop.destination = fetched[WORD_C+:6];
    end else begin
      uop.kind   = KindStore;
      uop.writes = 1'b1;
      if (opcode() == OPCODE_STREAMING_STORE) uop.streams = uop.touches;
      else uop.heeds_line = settings_i[REGISTER_PENDING_MASK] != 0;
    end
    return uop;
  endfunction

  // A prefetch or a walk.
  function automatic uop_t decoded_request();
    uop_t uop;
    uop = '0;
    uop.kind = opcode() == OPCODE_WALK ? KindWalk : KindPrefetch;
    uop.level = level_t'(opcode() < OPCODE_PREFETCH_L2 ? LEVEL_L1D : LEVEL_L2);
    uop.first_half = uop.kind == KindPrefetch && !second_half_q && word_address(fetched) != 0;
    uop.second_half = second_half_q;
    uop.touches = word_address(fetched) != 0 && !uop.first_half;
    uop.writes = opcode() == OPCODE_PREFETCH_WRITE;
    if (uop.kind == KindWalk) uop.destination = fetched[WORD_C+:6];
    return uop;
  endfunction

  function automatic uop_t with_results(kind_e kind);
    uop_t uop;
    uop = '0;
    uop.kind = kind;
    uop.destination = fetched[WORD_DESTINATION+:6];
    uop.reads_flags = fetched[WORD_READS_FLAGS];
    uop.writes_flags = fetched[WORD_WRITES_FLAGS];
    return uop;
  endfunction

  function automatic uop_t decoded_rest();
    uop_t uop;
    uop = '0;
    if (opcode() == OPCODE_FETCH) begin
      uop.kind = KindFetch;
      uop.level = level_t'(LEVEL_L1I);
      uop.touches = word_address(fetched) != 0;
    end else if (opcode() == OPCODE_CONTROL) begin
      uop.kind = KindControl;
    end else if (opcode() == OPCODE_FENCE) begin
      uop = with_results(KindFence);
    end else begin
      if (opcode() == OPCODE_BUBBLE) uop.kind = KindBubble;
      else uop = with_results(KindBranch);
      if (opcode() == OPCODE_JUMP && !fetched[WORD_MISPREDICTED]) uop.kind = KindPlain;
      uop.charges = has_fetch_cost();
    end
    return uop;
  endfunction

  // Offers the fetched word, and says whether its second half is still to come.
  task automatic decode(output logic first_half);
    automatic word_t word = fetched;
    automatic uop_t uop;
    automatic line_t line;
    if (opcode() == OPCODE_OPERATION) begin
      uop = with_results(fetched[WORD_FUSED] ? KindFused : KindPlain);
      first_half = 1'b0;
    end else if (opcode() >= OPCODE_LOAD || opcode() <= OPCODE_WALK) begin
      if (opcode() < OPCODE_LOAD) begin
        uop = decoded_request();
      end else begin
        uop = decoded_access();
        if (second_half_q) word = second_half();
      end
      // A private address goes to the core's own.
      line = line_t'(word_line(word));
      if (word[63]) begin
        line += offset_q;
        word[63-:$bits(word_line_t)] = word_line_t'(line);
      end
      line_o <= line;
      first_half = uop.first_half;
    end else begin
      uop = decoded_rest();
      line_o <= line_t'(word_line(word));
      first_half = 1'b0;
      // All earlier words have been taken, so this may be obeyed now, and again if it is dropped.
      if (opcode() == OPCODE_CONTROL && word[WORD_A+:6] == 6'(CONTROL_OFFSET))
        offset_q `GETS line_t'(word_address(word));
    end
    uop_o <= uop;
    word_o <= word;
    second_half_q <= first_half;
  endtask

  task automatic run();
    automatic logic moves = !valid_o || take_i;
    automatic logic keeps_fetched = fetched_q;
    if (take_i && !uop_o.first_half) begin
      credit_o <= ((head_q + 1'b1) & (queue_words() / count_t'(CREDITS_PER_QUEUE) - 1'b1)) == 0;
      head_q `GETS head_q + 1'b1;
    end
    if (moves) begin
      valid_o <= fetched_q;
      if (fetched_q) decode(keeps_fetched);
    end
    if (!keeps_fetched) begin
      automatic logic waiting = read_q != tails[core_i];
      fetched <= words[{core_i, slot(read_q)}];
      fetched_q <= waiting;
      read_q <= read_q + count_t'(waiting);
    end
  endtask

  always_ff @(`CLOCK) begin
    if (running_i) begin
      run();
    end else begin
      if (save_i) begin
        heads[core_i] `GETS clear_i ? '0 : head_q;
        offsets[core_i] `GETS clear_i ? '0 : offset_q;
      end
      if (load_i) begin
        head_q `GETS heads[core_i];
        read_q <= heads[core_i];
        offset_q `GETS offsets[core_i];
      end
      valid_o <= 1'b0;
      fetched_q <= 1'b0;
      second_half_q <= 1'b0;
    end
    if (push_i || clear_i) begin
`ifdef SYNTHESIS
      if (push_i) words[{push_core_i, slot(tails[push_core_i])}] <= push_word_i;
`else
      // A call in the target of a non-blocking assignment crashes Verilator 5.032.
      if (push_i) begin : push
        automatic logic [IndexBits-1:0] tail = slot(tails[push_core_i]);
        words[{push_core_i, tail}] `GETS push_word_i;
      end
`endif
      tails[clear_i?core_i : push_core_i] <= clear_i ? '0 : tails[push_core_i] + 1'b1;
    end
    if (credit_taken_i) credit_o <= 1'b0;
    if (rst_i) begin
      valid_o  <= 1'b0;
      credit_o <= 1'b0;
    end
  end

  `ASSERT_IF(only_an_offered_word_is_taken, take_i, valid_o && !credit_o)
  `ASSERT_HANDSHAKE(credit_stays_until_taken, credit_o, credit_taken_i, 1'b1)
  `ASSERT_HANDSHAKE(word_stays_until_taken, valid_o, take_i || !running_i, {word_o, uop_o})
  // A push never lands on a word that has yet to be read.
  `ASSERT_IF(host_keeps_to_its_credits, push_i && !save_i,
             count_t'(tails[push_core_i] - (running_i && push_core_i == core_i ?
                 read_q : heads[push_core_i])) < queue_words())
  `ASSERT_IF(queue_is_not_cleared_under_a_push, push_i, !clear_i)
endmodule

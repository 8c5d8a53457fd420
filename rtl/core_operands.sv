// The core's second stage: finds when a micro-op's operands are ready, while the caches and the
// predictor look it up. Words that only warm, and fetches that hit, end here.
module core_operands
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    localparam int unsigned CoreBits = $clog2(Cores)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic [CoreBits-1:0] core_i,
    input logic clear_i,
    input sweep_t sweep_i,
    input logic load_i,
    input logic save_i,

    input logic enter_i,
    input word_t word_i,
    input uop_t uop_i,
    output logic free_o,
    input logic timed_i,
    input cycle_t dispatch_i,
    input cause_t cause_i,

    input logic lookup_ready_i,
    input logic lookup_missed_i,
    input logic mispredicted_i,

    // The micro-op in the issue stage, whose results are not known yet.
    input logic issue_valid_i,
    input word_t issue_word_i,
    input uop_t issue_uop_i,
    input logic issue_free_i,
    // What it leaves behind: a store as it moves on, and a line that it missed before that.
    input logic store_issues_i,
    input cycle_t issue_cycle_i,
    input logic line_arrives_i,
    input pending_line_t line_i,
    // The result of the micro-op in the commit stage.
    input register_t result_register_i,
    input logic result_flags_i,
    input cycle_t result_i,

    output logic valid_o,
    output logic leave_o,
    output logic pass_on_o,  // it leaves for the issue stage
    output word_t word_o,
    output uop_t uop_o,
    output logic missed_o,
    output logic redirects_o,
    output cycle_t ready_o,
    output operation_t operation_o,
    output cause_t cause_o
);
  // When the sources are ready. A word that waits here reads them again after each write.

  word_t reading;
  assign reading = enter_i ? word_i : word_o;

  cycle_t stored[3];

  function automatic register_t source(word_t word, int unsigned index);
    return register_t'(word >> (WORD_A + index * (WORD_B - WORD_A)));
  endfunction

  for (genvar i = 0; i < 3; i++) begin : gen_sources
    ram #(
        .Width(CYCLE_BITS),
        .Depth(Cores << $bits(register_t))
    ) u_ready (
        .clk_i,
        .write_i(result_register_i != 0 || clear_i),
        .write_address_i({core_i, clear_i ? register_t'(sweep_i) : result_register_i}),
        .write_data_i(clear_i ? '0 : result_i),
        .read_i(enter_i || result_register_i != 0),
        .read_address_i({core_i, source(reading, i)}),
        .read_data_o(stored[i])
    );
  end

  function automatic cycle_t source_ready(int unsigned index);
    return result_register_i != 0 && source(word_o, index) == result_register_i ? result_i :
        stored[index];
  endfunction

  cycle_t flags_q, saved_flags[Cores];

  always_ff @(posedge clk_i) begin
    if (save_i) saved_flags[core_i] <= clear_i ? '0 : flags_q;
    if (result_flags_i) flags_q <= result_i;
    else if (load_i) flags_q <= saved_flags[core_i];
  end

  // A load may have to wait for a store to the same address, or for a line that is on its way.

  typedef logic [RECENT_BITS-1:0] recent_t;

  function automatic recent_t store_slot(word_t word);
    return recent_index(word_address(word));
  endfunction

  function automatic recent_t line_slot(word_t word);
    return recent_index(address_t'(word_line(word)));
  endfunction

  recent_store_t store;
  pending_line_t line;

  ram #(
      .Width($bits(recent_store_t)),
      .Depth(Cores << RECENT_BITS)
  ) u_recent_stores (
      .clk_i,
      .write_i(store_issues_i || clear_i),
      .write_address_i({core_i, clear_i ? recent_t'(sweep_i) : store_slot(issue_word_i)}),
      .write_data_i(clear_i ? '0 : {issue_cycle_i, store_tag(word_address(issue_word_i))}),
      .read_i((enter_i && uop_i.kind == KindLoad) || store_issues_i),
      .read_address_i({core_i, store_slot(reading)}),
      .read_data_o(store)
  );

  ram #(
      .Width($bits(pending_line_t)),
      .Depth(Cores << RECENT_BITS)
  ) u_pending_lines (
      .clk_i,
      .write_i(line_arrives_i || clear_i),
      .write_address_i({core_i, clear_i ? recent_t'(sweep_i) : line_slot(issue_word_i)}),
      .write_data_i(clear_i ? '0 : line_i),
      .read_i((enter_i && uop_i.kind == KindLoad) || line_arrives_i),
      .read_address_i({core_i, line_slot(reading)}),
      .read_data_o(line)
  );

  function automatic operation_t operation(logic [3:0] index);
    return settings_i[{2'(REGISTER_OPERATION>>4), index}];
  endfunction

  always_comb begin
    ready_o = dispatch_i;
    operation_o = '0;
    cause_o = cause_i;
    if (valid_o && uop_o.kind != KindFetch) begin
      if (uop_o.kind == KindLoad) begin
        automatic logic recent = store.issue >= dispatch_i;
        automatic logic pending = line.issuable > dispatch_i && uop_o.touches &&
            line.tag == pending_tag(word_line(word_o));
        operation_o = operation(4'(OPERATION_LOAD));
        if ((pending || recent) && uop_o.touches && store.tag == store_tag(word_address(word_o))) begin
          operation_o.latency = latency_t'(settings_i[REGISTER_FORWARD_LATENCY]);
          if (recent) ready_o = store.issue;
        end else if (pending) begin
          ready_o = line.issuable;
          cause_o = line.cause;
        end
      end else begin
        operation_o = operation(uop_o.kind == KindStore ? 4'(OPERATION_STORE) : word_o[3:0]);
        if (uop_o.reads_flags) ready_o = later(ready_o, result_flags_i ? result_i : flags_q);
        ready_o = later(ready_o, source_ready(2));
      end
      ready_o = later(ready_o, later(source_ready(0), source_ready(1)));
    end
  end

  function automatic logic needs_issuing_result();
    register_t result;
    result = issue_uop_i.destination;
    if (result != 0 && (source(word_o, 0) == result || source(word_o, 1) == result)) return 1'b1;
    if (uop_o.kind == KindLoad)
      return issue_uop_i.kind == KindStore && store_slot(word_o) == store_slot(issue_word_i);
    return (result != 0 && source(word_o, 2) == result) ||
        (uop_o.reads_flags && issue_uop_i.writes_flags);
  endfunction

  always_comb begin
    leave_o = 1'b0;
    pass_on_o = 1'b0;
    missed_o = 1'b0;
    redirects_o = 1'b0;
    if (valid_o && lookup_ready_i) begin
      missed_o = uop_o.touches && lookup_missed_i;
      if (!timed_i || (uop_o.kind == KindFetch && !missed_o)) begin
        leave_o = 1'b1;
      end else if (issue_free_i && !(issue_valid_i && needs_issuing_result())) begin
        leave_o   = 1'b1;
        pass_on_o = 1'b1;
        if (uop_o.kind >= KindBranch) redirects_o = uop_o.kind == KindFence || mispredicted_i;
        else redirects_o = missed_o && (uop_o.kind == KindFetch || settings_i[REGISTER_MODEL][0]);
      end
    end
  end

  assign free_o = !valid_o || leave_o;

  always_ff @(posedge clk_i) begin
    if (enter_i) begin
      word_o <= word_i;
      uop_o  <= uop_i;
    end
    valid_o <= !rst_i && (enter_i || !free_o);
  end
endmodule

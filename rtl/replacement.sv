// Which line leaves a full set, for any policy but REPLACE_LRU.
//
// SRRIP and DRRIP are those of Jaleel et al., ISCA 2010. An entry's rank is their prediction of how
// long it will go unused. A hit makes it 0. The first line of the highest rank leaves, and the rest
// age by what that rank lacks of RANK_DISTANT. Under these two and at random, entries never move.
`include "assertions.svh"
`include "simulation.svh"

module replacement
  import protocol_pkg::*, engine_pkg::*;
#(
    parameter int unsigned Cores = 8,
    parameter int unsigned Ways = 32,
    localparam int unsigned CoreBits = $clog2(Cores),
    localparam int unsigned WayBits = $clog2(Ways)
) (
    input logic clk_i,
    input logic rst_i,
    input settings_t settings_i,

    input logic step_i,
    input logic clear_i,  // the step starts the cache's duel, and the random numbers, afresh
    input level_t level_i,
    input logic [CoreBits-1:0] core_i,

    // What a survey of the set has found: the line's own way, or else that of the greatest claim.
    input logic [2*LEADER_BITS-1:0] set_i,
    input logic hit_i,
    input logic [WayBits-1:0] way_i,
    input claim_t claim_i,

    // One clock later: the way to use, its new rank, and what the set ages by before that.
    output logic [WayBits-1:0] way_o,
    output rank_t rank_o,
    output rank_t age_o
);
  typedef logic [DUEL_BITS-1:0] duel_t;
  typedef logic [LEADER_BITS-1:0] role_t;

  typedef struct packed {
    logic [WayBits-1:0] way;
    rank_t rank, age;
  } choice_t;

  choice_t choice_q;
  duel_t duels[LEVEL_COUNT*Cores];
  logic [31:0] random_q;

  // Marsaglia's xorshift. All caches draw from one sequence.
  function automatic logic [31:0] next_random(logic [31:0] value);
    value ^= value << 13;
    value ^= value >> 17;
    return value ^ value << 5;
  endfunction

  // Whether a set of a DRRIP cache inserts as BRRIP does. Two sets in 32 lead, one for each policy,
  // and the others follow the one that evicts less.
  task automatic fight(input logic evicts, output duel_t duel, output logic bimodal);
    automatic role_t role = role_t'(set_i ^ set_i >> LEADER_BITS);
    duel = duels[{level_i, core_i}];
    bimodal = duel[DUEL_BITS-1];
    if (role == role_t'(LEADER_STATIC)) begin
      bimodal = 1'b0;
      duel += duel_t'(evicts && duel != '1);
    end else if (role == role_t'(LEADER_BIMODAL)) begin
      bimodal = 1'b1;
      duel -= duel_t'(evicts && duel != '0);
    end
  endtask

  function automatic logic is_under(int unsigned policy);
    return 32'(settings_i[{5'(REGISTER_REPLACEMENT>>3), level_i}][2:0]) == policy;
  endfunction

  function automatic logic [WayBits:0] ways();
    return settings_i[{5'(REGISTER_WAYS>>3), level_i}][WayBits:0];
  endfunction

  always_ff @(`CLOCK) begin
    if (step_i) begin : choose
      automatic duel_t duel = duels[{level_i, core_i}];
      automatic logic evicts = !hit_i && !claim_i.free;
      automatic logic bimodal = 1'b0;
      automatic choice_t choice = '{way: way_i, default: '0};
      if (clear_i) begin
        duel = '1 >> 1;
        random_q `GETS RANDOM_SEED;
      end else if (is_under(REPLACE_FREE_OR_LRU)) begin
        if (evicts) choice.way = WayBits'(ways() - 1'b1);
      end else if (!hit_i) begin
        if (is_under(REPLACE_DRRIP)) fight(evicts, duel, bimodal);
        if (!is_under(REPLACE_RANDOM)) begin
          choice.rank = rank_t'(bimodal && |random_q[BIMODAL_BITS-1:0] ? RANK_DISTANT : RANK_LONG);
          if (evicts) choice.age = rank_t'(RANK_DISTANT) - claim_i.rank;
        end else if (evicts) begin
          choice.way = WayBits'(32'(random_q[DRAW_BITS-1:0]) * 32'(ways()) >> DRAW_BITS);
        end
        random_q `GETS next_random(random_q);
      end
      duels[{level_i, core_i}] `GETS duel;
      choice_q <= choice;
    end
  end

  assign way_o  = choice_q.way;
  assign rank_o = choice_q.rank;
  assign age_o  = choice_q.age;

  logic unused_reset;
  assign unused_reset = rst_i;

  `ASSERT_IF(plain_lru_needs_no_choice, step_i && !clear_i, !is_under(REPLACE_LRU))
  `ASSERT_IF(surveyed_way_is_in_the_set, step_i && !clear_i, {1'b0, way_i} < ways())
endmodule

// Two things that the verilator backend does differently, for speed. Neither changes what happens
// in a clock. Synthesis and the virtual board get the plain forms.
//
// `CLOCK  Every edge is a clock, so that no pass through the simulator is spent on lowering it.
// `GETS   A non-blocking assignment costs a simulator a copy in every clock, even if it does not
//         run. This one may take effect at once. It is only for a variable that nothing reads
//         outside its own always_ff block, or later in the clock that writes it.
`ifndef CLOCK
`ifdef FAST_SIMULATION
`define CLOCK edge clk_i
`define GETS =
`else
`define CLOCK posedge clk_i
`define GETS <=
`endif
`endif

// Stand-ins for the ECP5 cells that the board design uses, for simulation and lint. They have the
// cells' logic, but none of their delays.

/* verilator lint_off DECLFILENAME */
/* verilator lint_off UNUSEDPARAM */
/* verilator lint_off UNUSEDSIGNAL */

// Passes its input on, so a test drives the oscillator's pin at the engine's frequency.
module EHXPLLL #(
    parameter CLKI_DIV = 1,
    parameter CLKFB_DIV = 1,
    parameter FEEDBK_PATH = "CLKOP",
    parameter CLKOP_ENABLE = "ENABLED",
    parameter CLKOP_DIV = 1,
    parameter CLKOP_CPHASE = 0,
    parameter CLKOS_ENABLE = "DISABLED",
    parameter CLKOS_DIV = 1,
    parameter CLKOS_CPHASE = 0
) (
    input  logic CLKI,
    input  logic CLKFB,
    input  logic RST,
    input  logic STDBY,
    output logic CLKOP,
    output logic CLKOS,
    output logic LOCK
);
  assign CLKOP = CLKI;
  assign CLKOS = CLKI;
  assign LOCK  = !RST;
endmodule

module DELAYG #(
    parameter DEL_MODE  = "USER_DEFINED",
    parameter DEL_VALUE = 0
) (
    input  logic A,
    output logic Z
);
  assign Z = A;
endmodule

// A flip-flop with an asynchronous preset.
module FD1S3BX (
    input  logic CK,
    input  logic PD,
    input  logic D,
    output logic Q = 1'b1
);
  always @(posedge CK or posedge PD) Q <= PD || D;
endmodule

// Q0 is what D was at a rising edge, and Q1 what it was at the falling edge that followed.
module IDDRX1F (
    input  logic SCLK,
    input  logic D,
    output logic Q0,
    output logic Q1
);
  logic rising_q, falling_q;

  always_ff @(negedge SCLK) falling_q <= D;
  always_ff @(posedge SCLK) {rising_q, Q0, Q1} <= {D, rising_q, falling_q};
endmodule

// D0 leaves while the clock is high, and D1 while it is low.
module ODDRX1F (
    input  logic SCLK,
    input  logic D0,
    input  logic D1,
    output logic Q
);
  logic high_q, low_q;

  always_ff @(posedge SCLK) {high_q, low_q} <= {D0, D1};
  assign Q = SCLK ? high_q : low_q;
endmodule

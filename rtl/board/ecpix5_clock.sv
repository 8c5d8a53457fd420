// The engine's clock from the ECPIX-5's 100 MHz oscillator, the power-on reset, and a time base.
module ecpix5_clock #(
    parameter int unsigned ClockMhz = 40
) (
    input  logic clk_100mhz_i,
    output logic clk_o,
    output logic rst_o,         // high until the PLL has been locked for as long as the PHY needs
    output logic millisecond_o  // one clock in every millisecond
);
  localparam int unsigned VcoMhz = 600;
  localparam int unsigned FeedbackDivider = VcoMhz / 100;
  localparam int unsigned OutputDivider = VcoMhz / ClockMhz;
  localparam int unsigned ClocksPerMillisecond = ClockMhz * 1000;
  localparam int unsigned ResetMilliseconds = 21;

  if (VcoMhz % ClockMhz != 0 || ClockMhz < 32 || ClockMhz > 60) begin : g_bad_clock
    $error("the engine's clock must be 40, 50 or 60 MHz");
  end

  logic feedback, locked;

  (* FREQUENCY_PIN_CLKI = "100", ICP_CURRENT = "12", LPF_RESISTOR = "8" *)
  (* MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
  EHXPLLL #(
      .CLKI_DIV(1),
      .CLKFB_DIV(1),
      .FEEDBK_PATH("CLKOP"),
      .CLKOP_ENABLE("ENABLED"),
      .CLKOP_DIV(FeedbackDivider),
      .CLKOP_CPHASE(FeedbackDivider - 1),
      .CLKOS_ENABLE("ENABLED"),
      .CLKOS_DIV(OutputDivider),
      .CLKOS_CPHASE(OutputDivider - 1)
  ) u_pll (
      .CLKI (clk_100mhz_i),
      .CLKFB(feedback),
      .RST  (1'b0),
      .STDBY(1'b0),
      .CLKOP(feedback),
      .CLKOS(clk_o),
      .LOCK (locked)
  );

  // Configuration loads these initial values; the board has no reset pin that can be relied on.
  logic [1:0] locked_q = '0;
  logic [15:0] clocks_q = '0;
  logic [4:0] milliseconds_q = '0;
  logic released_q = 1'b0;

  assign rst_o = !released_q;

  always @(posedge clk_o) begin
    locked_q <= {locked_q[0], locked};
    millisecond_o <= clocks_q == '0;
    clocks_q <= clocks_q == '0 ? 16'(ClocksPerMillisecond - 1) : clocks_q - 1'b1;
    released_q <= milliseconds_q == 5'(ResetMilliseconds);
    if (!locked_q[1]) milliseconds_q <= '0;
    else if (millisecond_o && !released_q) milliseconds_q <= milliseconds_q + 1'b1;
  end
endmodule

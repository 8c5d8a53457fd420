// Assertions. They exist only with ASSERTIONS defined, which the tests' builds do. Each needs
// `clk_i` and `rst_i`, and holds in every clock from the end of the first reset.
//
// `ASSERT(name, condition)
// `ASSERT_IF(name, when, condition)
// `ASSERT_HANDSHAKE(name, valid, ready, data)  What is offered stays as it is until it is taken.
`include "simulation.svh"

`ifndef ASSERT
`ifdef ASSERTIONS
`define ASSERT_IF(name, when, condition) \
  logic name``_armed = 1'b0; \
  always @(`CLOCK) begin \
    if (rst_i) name``_armed <= 1'b1; \
    else if (name``_armed && (when)) \
      assert (condition) else $fatal(1, `"name`"); \
  end
`define ASSERT_HANDSHAKE(name, valid, ready, data) \
  logic name``_waits; \
  logic [$bits(data)-1:0] name``_offered; \
  always @(`CLOCK) begin \
    name``_waits <= (valid) && !(ready) && !rst_i; \
    name``_offered <= data; \
  end \
  `ASSERT_IF(name, name``_waits, (valid) && (data) == name``_offered)
`else
`define ASSERT_IF(name, when, condition)
`define ASSERT_HANDSHAKE(name, valid, ready, data)
`endif
`define ASSERT(name, condition) `ASSERT_IF(name, 1'b1, condition)
`endif

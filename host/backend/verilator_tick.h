// One clock of the verilated model. It is compiled with the model, and goes straight to the
// evaluation: Vengine::eval adds bookkeeping for threads that costs a fifth as much again.
#pragma once

__attribute__((flatten)) void verilator_tick(Vengine &engine) {
    Vengine___024root *root = engine.rootp;
    for (CData level = 0; level < 2; level++) {
        root->clk_i = level;
        Vengine___024root___eval(root);
    }
}

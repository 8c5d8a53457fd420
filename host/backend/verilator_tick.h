// One clock of the verilated model. It is compiled with the model, and goes straight to the logic:
// Vengine::eval adds bookkeeping for threads and triggers that costs a fifth as much again.
#pragma once

void verilator_tick(Vengine &engine) {
#ifdef WHOLE_CLOCK // from scripts/tighten_model.py
    WHOLE_CLOCK(engine.rootp);
#else
    for (CData level = 0; level < 2; level++) {
        engine.clk_i = level;
        Vengine___024root___eval(engine.rootp);
    }
#endif
}

// The clock of the core that runs the caller, which a virtual host does not tell.
#pragma once

// One trial of some 15 microseconds. An interruption makes it too long.
double clock_period_seconds(void);
// From the best of many trials.
double clock_rate_ghz(void);

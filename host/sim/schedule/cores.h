// Puts tasks on cores and takes them off, and accounts for the time that cores sleep.
#pragma once

#include "host/sim/schedule/state.h"

void cores_seat(scheduler *self, unsigned core, uint32_t index);
void cores_vacate(scheduler *self, unsigned core);
// For a core that is empty or spins.
void cores_sleep(scheduler *self, unsigned core);
void cores_rouse(scheduler *self, unsigned core);
// Adds the sleep so far to the totals.
void cores_account_sleep(scheduler *self, const scheduled_core *state);

unit_site cores_site(const scheduler *self, unsigned core, uint32_t unit);
// Tells the client how long the unit has been on the core.
void cores_report_span(const scheduler *self, unsigned core, const open_unit *open);

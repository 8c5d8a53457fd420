// A link that drives two engines with the same words and fails at the first event in which they
// differ. It offers the capacities that both have.
#pragma once

#include "host/backend/link.h"

// Owns both links. The names are for messages, and must outlive it.
engine_link *lockstep_link_join(engine_link *first, const char *first_name, engine_link *second,
                                const char *second_name);
// Opens backend `name` on `device`, and backend `other` on its default device.
engine_link *lockstep_link_open(const char *name, const char *device, const char *other,
                                failure *why);

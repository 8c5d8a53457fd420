// The environment that a recorded program gets.
#pragma once

#include <stdint.h>

#include "base/vector.h"

typedef VECTOR(char *) string_list;

// Ours, changed as recording needs and ended by NULL. `folder` holds the recorder's files.
void environment_make(string_list *environment, uint32_t team_size, const char *folder);

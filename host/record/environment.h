// The environment that the launcher gets. It adds the rest itself, anew for each program.
#pragma once

#include <stdint.h>

#include "base/vector.h"

typedef VECTOR(char *) string_list;

// Ours with the number of threads, ended by NULL. `folder` holds the recorder's files.
void environment_make(string_list *environment, uint32_t team_size, const char *folder);

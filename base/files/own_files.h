// Finds the files that come with the program. They lie in ../lib/taskleap/ as seen from the
// executable's folder, both in the build folder and when installed.
#pragma once

#include "base/failure.h"

// The absolute path of lib/taskleap/NAME, or NULL if that is missing. Release with free().
char *own_file_path(const char *name, failure *why);
// The absolute path of the running executable, or NULL. Release with free().
char *own_executable_path(failure *why);

// The machine `host`: the file that the last calibration left in the user's cache folder.
#pragma once

#include "base/failure.h"

#define MACHINE_HOST "host"
// A calibration's first line is this and the processor's identity.
#define MACHINE_CALIBRATION_MARK "; Calibrated on "

// Release with free(). NULL if the user has no cache folder.
char *machine_host_path(failure *why);
// The same, and makes the folders that lead to it.
char *machine_host_prepare(failure *why);

bool machine_text_is_calibration(const char *text);
// Whether that file's text describes the processor that this runs on.
bool machine_host_check(const char *text, const char *path, failure *why);

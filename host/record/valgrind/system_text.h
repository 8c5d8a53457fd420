// The contents of the files under /proc and /sys that describe processors, for a machine of one
// package and one memory node, whose cores each run one thread.
#pragma once

#include <pub_tool_basics.h>
#include <pub_tool_xarray.h>

// `host_path` is the host's own such file, and `processor` the one that it is asked about. Returns
// the characters, for the caller to delete, or NULL if the host's file will do.
XArray *system_text(const HChar *host_path, UInt processor);

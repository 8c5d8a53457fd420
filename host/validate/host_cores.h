// The host's cores that a program can have to itself.
#pragma once

#include <sched.h>

// One processor on each of the first `most` cores that this process may use: hardware threads that
// share a core count once, and a container's quota counts as so many cores. There is one at least.
// `sys` is where sysfs is mounted.
cpu_set_t host_cores(const char *sys, unsigned most);

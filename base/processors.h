// Use of the host's other processors.
#pragma once

#include <stddef.h>

// Those that this process may run on.
unsigned processors_usable(void);

// Does items `first` to `end - 1`. It may run beside itself, on other items.
typedef void (*range_work)(void *context, size_t first, size_t end);

// Does `work` for each of `count` items once. A second thread shares them if there is a processor
// for it, and enough of them: an item should take about a microsecond or more.
void processors_share(size_t count, range_work work, void *context);

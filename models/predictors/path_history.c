#include "models/predictors/path_history.h"

#include <math.h>

void path_history_start(path_history *self, uint32_t shortest, uint32_t longest) {
    *self = (path_history){.whole = 0};
    uint32_t length = 0, power = 1;
    for (unsigned i = 0; i < PATH_LENGTHS; i++) {
        const double wanted = shortest * pow((double)longest / shortest, i / (PATH_LENGTHS - 1.0));
        do
            power *= PATH_RADIX;
        while (++length + 0.5 < wanted);
        self->lengths[i] = length;
        self->powers[i / 4][i % 4] = power;
    }
    // An empty path would hash alike at every length.
    for (uint32_t i = 1; i <= length; i++)
        path_history_add(self, path_scatter(i), true);
}

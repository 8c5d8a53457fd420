// Clusters points. Each thread adds its sums to the shared ones in a critical section.
#include "test/hardware/common.h"

#define POINTS 100000
#define AXES 4
#define CLUSTERS 12
#define ROUNDS 15

typedef float point[AXES];

static int nearest(const float *place, point *centres) {
    int best = 0;
    float least = INFINITY;
    for (int cluster = 0; cluster < CLUSTERS; cluster++) {
        float square = 0;
        for (int axis = 0; axis < AXES; axis++)
            square +=
                (place[axis] - centres[cluster][axis]) * (place[axis] - centres[cluster][axis]);
        if (square < least) {
            least = square;
            best = cluster;
        }
    }
    return best;
}

static void move_centres(point *points, point *centres) {
    double sums[CLUSTERS][AXES + 1] = {0};
#pragma omp parallel
    {
        double own[CLUSTERS][AXES + 1] = {0};
#pragma omp for nowait
        for (int i = 0; i < POINTS; i++) {
            int cluster = nearest(points[i], centres);
            for (int axis = 0; axis < AXES; axis++)
                own[cluster][axis] += points[i][axis];
            own[cluster][AXES]++;
        }
#pragma omp critical
        for (int cluster = 0; cluster < CLUSTERS; cluster++)
            for (int axis = 0; axis <= AXES; axis++)
                sums[cluster][axis] += own[cluster][axis];
    }
    for (int cluster = 0; cluster < CLUSTERS; cluster++)
        for (int axis = 0; axis < AXES; axis++)
            centres[cluster][axis] = (float)(sums[cluster][axis] / sums[cluster][AXES]);
}

int main(void) {
    point *points = NEW(point, POINTS), centres[CLUSTERS];
    uint64_t state = 1;
    for (int i = 0; i < POINTS; i++)
        for (int axis = 0; axis < AXES; axis++)
            points[i][axis] = (float)next_fraction(&state);
    memcpy(centres, points, sizeof centres);
    for (int round = 0; round < ROUNDS; round++)
        move_centres(points, centres);
    printf("%g\n", centres[0][0]);
}

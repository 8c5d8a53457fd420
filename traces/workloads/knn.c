// Classifies points by a vote of their nearest neighbours. Each search gives up on a candidate as
// soon as it is too far, so the work and the branches depend on the data.
#include "traces/workloads/samples.h"

typedef struct {
    size_t queries, block; // the known points lie in BLOCKS blocks of `block`
} shape;

static const shape sizes[SIZE_COUNT] = {{16, 128}, {640, 256}, {1150, 1920}};

enum {
    BLOCKS = 15,
    NEIGHBOURS = 8
};

// The nearest points so far, nearest first.
typedef struct {
    float squared_distances[NEIGHBOURS];
    uint32_t indices[NEIGHBOURS];
} shortlist;

typedef struct {
    shortlist lists[BLOCKS];
    shortlist nearest;
    size_t verdict;
} answer;

static shortlist empty_list(void) {
    shortlist list = {0};
    for (size_t n = 0; n < NEIGHBOURS; n++)
        list.squared_distances[n] = INFINITY;
    return list;
}

static void offer(shortlist *list, float squared, uint32_t index) {
    size_t place = NEIGHBOURS - 1;
    if (squared >= list->squared_distances[place])
        return;
    for (; place > 0 && list->squared_distances[place - 1] > squared; place--) {
        list->squared_distances[place] = list->squared_distances[place - 1];
        list->indices[place] = list->indices[place - 1];
    }
    list->squared_distances[place] = squared;
    list->indices[place] = index;
}

static shortlist search(const sample *query, const sample *known, size_t first, size_t count) {
    shortlist list = empty_list();
    for (size_t i = first; i < first + count; i++) {
        float squared = 0, limit = list.squared_distances[NEIGHBOURS - 1];
        for (size_t f = 0; f < FEATURES && squared < limit; f++) {
            float gap = query->features[f] - known[i].features[f];
            squared += gap * gap;
        }
        offer(&list, squared, (uint32_t)i);
    }
    return list;
}

static void vote(answer *a) {
    a->nearest = empty_list();
    for (const shortlist *list = a->lists; list < a->lists + BLOCKS; list++)
        for (size_t n = 0; n < NEIGHBOURS; n++)
            offer(&a->nearest, list->squared_distances[n], list->indices[n]);
    size_t votes[CLASSES] = {0};
    for (size_t n = 0; n < NEIGHBOURS; n++) {
        size_t choice = sample_class(a->nearest.indices[n]);
        if (++votes[choice] > votes[a->verdict])
            a->verdict = choice;
    }
}

// Whether exactly NEIGHBOURS known points are as near as the last on the list.
static bool is_nearest(const shortlist *list, const sample *query, const sample *known,
                       size_t count) {
    size_t as_near = 0;
    for (size_t i = 0; i < count; i++)
        as_near +=
            samples_squared_distance(query, &known[i]) <= list->squared_distances[NEIGHBOURS - 1];
    return as_near == NEIGHBOURS;
}

int main(int argc, char **argv) {
    const shape size = sizes[workload_parse(argc, argv)];
    size_t count = BLOCKS * size.block;
    const sample *known = samples_make(0, count), *queries = samples_make(count, size.queries);
    answer *answers = workload_allocate(size.queries, sizeof(answer));

    taskleap_roi_begin();
#pragma omp parallel for schedule(static)
    for (size_t q = 0; q < size.queries; q++) {
        shortlist *lists = answers[q].lists;
        for (size_t b = 0; b < BLOCKS; b++) {
#pragma omp task depend(out : lists[b])
            lists[b] = search(&queries[q], known, b * size.block, size.block);
        }
#pragma omp task depend(iterator(b = 0 : BLOCKS), in : lists[b])
        vote(&answers[q]);
    }
    taskleap_roi_end();

    size_t right = 0;
    bool correct = true;
    for (size_t q = 0; q < size.queries; q++) {
        right += answers[q].verdict == sample_class(count + q);
        correct &= q % 61 != 0 || is_nearest(&answers[q].nearest, &queries[q], known, count);
    }
    return workload_verdict("knn", correct && right > size.queries * 3 / 4);
}

// Finds every set of items that many shopping baskets share, by intersecting lists of baskets
// (Eclat). There is a task for each item and for each frequent pair, and they differ in length by
// several orders of magnitude.
#include "traces/workloads/workload.h"

typedef struct {
    size_t baskets, support; // a set is frequent if `support` baskets or more hold it
} shape;

static const shape sizes[SIZE_COUNT] = {{200, 32}, {1100, 60}, {6000, 255}};

enum {
    ITEMS = 64, // a set of items is a mask of this many bits
    RECIPES = 24,
};

// The baskets that hold some set of items, of which `item` is the last.
typedef struct {
    size_t item, count;
    uint32_t *baskets;
} cover;

typedef struct {
    const uint64_t *baskets;
    shape size;
    cover items[ITEMS];
    size_t found[ITEMS][ITEMS]; // frequent sets, by their first two items
} mine;

static void list_baskets(mine *m, size_t item) {
    cover *list = &m->items[item];
    *list = (cover){item, 0, workload_allocate(m->size.baskets, sizeof(uint32_t))};
    for (uint32_t basket = 0; basket < m->size.baskets; basket++)
        if (m->baskets[basket] >> item & 1)
            list->baskets[list->count++] = basket;
}

static size_t intersect(const cover *a, const cover *b, uint32_t *out) {
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a->count && j < b->count;) {
        if (a->baskets[i] < b->baskets[j]) {
            i++;
        } else if (a->baskets[i] > b->baskets[j]) {
            j++;
        } else {
            out[count++] = a->baskets[i++];
            j++;
        }
    }
    return count;
}

// The frequent sets that have one item more than the first of `family`, taken from the others.
typedef struct {
    cover members[ITEMS];
    size_t count;
    uint32_t *storage;
} extensions;

static void extend(extensions *next, const cover *family, size_t count, size_t support) {
    next->count = 0;
    uint32_t *room = next->storage = malloc((count * family->count + 1) * sizeof(uint32_t));
    if (!room)
        abort();
    for (const cover *other = family + 1; other < family + count; other++) {
        size_t shared = intersect(family, other, room);
        if (shared >= support) {
            next->members[next->count++] = (cover){other->item, shared, room};
            room += shared;
        }
    }
}

// Counts the first set of `family` and all frequent sets that grow from it.
static size_t count_sets(const cover *family, size_t count, size_t support) {
    extensions next;
    extend(&next, family, count, support);
    size_t sets = 1;
    for (size_t i = 0; i < next.count; i++)
        sets += count_sets(next.members + i, next.count - i, support);
    free(next.storage);
    return sets;
}

static void mine_item(mine *m, size_t item) {
    extensions pairs;
    extend(&pairs, m->items + item, ITEMS - item, m->size.support);
    for (size_t i = 0; i < pairs.count; i++) {
#pragma omp task shared(pairs)
        m->found[item][pairs.members[i].item] =
            count_sets(pairs.members + i, pairs.count - i, m->size.support);
    }
#pragma omp taskwait
    free(pairs.storage);
}

// Each basket has a recipe or two, some far more popular than others, and a few stray items.
static uint64_t *make_baskets(size_t count) {
    random_source random = {1};
    uint64_t recipes[RECIPES] = {0}, *baskets = workload_allocate(count, sizeof(uint64_t));
    for (size_t r = 0; r < RECIPES; r++)
        for (uint64_t items = 4 + random_below(&random, 9); items > 0; items--)
            recipes[r] |= UINT64_C(1) << random_below(&random, ITEMS);
    for (size_t b = 0; b < count; b++) {
        for (int i = 0; i < 2; i++)
            baskets[b] |= recipes[random_below(&random, 1 + random_below(&random, RECIPES))];
        for (int i = 0; i < 6; i++)
            baskets[b] ^= UINT64_C(1) << random_below(&random, ITEMS);
    }
    return baskets;
}

// What count_sets gives for `set`, whose last item is `last`, by scanning every basket.
static size_t recount(const mine *m, uint64_t set, size_t last) {
    size_t holders = 0;
    for (size_t b = 0; b < m->size.baskets; b++)
        holders += (m->baskets[b] & set) == set;
    size_t sets = holders >= m->size.support;
    for (size_t item = last + 1; sets > 0 && item < ITEMS; item++)
        sets += recount(m, set | UINT64_C(1) << item, item);
    return sets;
}

int main(int argc, char **argv) {
    mine *m = workload_allocate(1, sizeof(mine));
    m->size = sizes[workload_parse(argc, argv)];
    m->baskets = make_baskets(m->size.baskets);

    taskleap_roi_begin();
#pragma omp parallel
    {
#pragma omp for schedule(static)
        for (size_t item = 0; item < ITEMS; item++) {
#pragma omp task
            list_baskets(m, item);
        }
#pragma omp for schedule(static)
        for (size_t item = 0; item < ITEMS; item++) {
#pragma omp task
            mine_item(m, item);
        }
    }
    taskleap_roi_end();

    bool correct = true;
    for (size_t first = 0; first < ITEMS / 2; first += 2) {
        size_t second = first + ITEMS / 2;
        uint64_t pair = UINT64_C(1) << first | UINT64_C(1) << second;
        correct &= m->found[first][second] == recount(m, pair, second);
    }
    return workload_verdict("pattern_mining", correct);
}

// Counts random keys in an unbalanced binary tree.
#include "test/hardware/common.h"

#define KEYS 150000
#define INSERTIONS 1000000

typedef struct node {
    struct node *left, *right;
    uint32_t key, count;
} node;

int main(void) {
    node *root = NULL;
    uint64_t state = 1;
    uint32_t most = 0;
    for (int i = 0; i < INSERTIONS; i++) {
        uint32_t key = next_random(&state) % KEYS;
        node **link = &root;
        while (*link && (*link)->key != key)
            link = key < (*link)->key ? &(*link)->left : &(*link)->right;
        if (!*link) {
            *link = NEW(node, 1);
            **link = (node){.key = key};
        }
        if (++(*link)->count > most)
            most = (*link)->count;
    }
    printf("%u\n", most);
}

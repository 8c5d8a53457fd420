// Follows a linked list whose nodes lie in random order.
#include "test/hardware/common.h"

#define COUNT 200000
#define PASSES 60

typedef struct node {
    struct node *next;
    long key, values[3];
} node;

int main(void) {
    node **nodes = NEW(node *, COUNT), *head = NULL;
    for (int i = 0; i < COUNT; i++)
        nodes[i] = NEW(node, 1);
    uint32_t *order = shuffled(COUNT);
    for (int i = 0; i < COUNT; i++) {
        *nodes[order[i]] = (node){head, i, {i, 2, 3}};
        head = nodes[order[i]];
    }
    long sum = 0;
    for (int pass = 0; pass < PASSES; pass++)
        for (node *at = head; at; at = at->next)
            sum += (at->key ^ pass) * at->values[0] + at->values[1];
    printf("%ld\n", sum);
}

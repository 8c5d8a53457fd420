// Sums a linked list whose nodes are scattered, or lie in the list's order.
#include "test/hardware/common.h"

#define COUNT 40000
#define PASSES 800

typedef struct node {
    struct node *next;
    long value, others[2];
} node;

int main(void) {
    node *nodes = NEW(node, COUNT), *head = NULL;
    uint32_t *order = shuffled(COUNT);
    for (int i = COUNT - 1; i >= 0; i--) {
#ifdef AFTER
        node *added = &nodes[i];
#else
        node *added = &nodes[order[i]];
#endif
        *added = (node){.next = head, .value = order[i]};
        head = added;
    }
    long sum = 0;
    for (int pass = 0; pass < PASSES; pass++)
        for (node *at = head; at; at = at->next)
            sum += at->value ^ pass;
    printf("%ld\n", sum);
}

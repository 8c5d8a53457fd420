// Optional markers for a program that taskleap records. Once taskleap_roi_begin has run, the trace
// holds only what lies between it and taskleap_roi_end; several such regions are joined end to end.
// Outside the recorder the markers do nothing. There is no library to link.
#ifndef TASKLEAP_H
#define TASKLEAP_H

// Valgrind takes these rotations, which cancel out, as a request. 0x544c is "TL".
static inline void taskleap_marker(unsigned long number) {
#if defined(__x86_64__) && defined(__GNUC__)
    volatile unsigned long request[6] = {0x544c0000UL + number, 0, 0, 0, 0, 0};
    unsigned long reply = 0;
    __asm__ __volatile__("rolq $3, %%rdi; rolq $13, %%rdi; rolq $61, %%rdi; rolq $51, %%rdi;"
                         "xchgq %%rbx, %%rbx"
                         : "+d"(reply)
                         : "a"(request)
                         : "cc", "memory");
#else
    (void)number;
#endif
}

static inline void taskleap_roi_begin(void) {
    taskleap_marker(1);
}

static inline void taskleap_roi_end(void) {
    taskleap_marker(2);
}

#endif

// Keeps each thread's affinity among the simulated processors. The host's is never touched.

#include "host/record/valgrind/calls.h"
#include "host/record/valgrind/tool.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcproc.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

typedef struct {
    Int thread; // the kernel's number
    UChar mask[WIRE_MAX_PROCESSORS / 8];
} affinity;

UInt processor_count = 1;

// A thread that has none may run anywhere.
static affinity affinities[WIRE_MAX_THREADS];
static UInt affinity_count;

static affinity *find(Int thread) {
    for (UInt i = 0; i < affinity_count; i++)
        if (affinities[i].thread == thread)
            return &affinities[i];
    return NULL;
}

static void forget(Int thread) {
    affinity *known = find(thread);
    if (known)
        *known = affinities[--affinity_count];
}

static void keep(affinity wanted) {
    forget(wanted.thread);
    if (affinity_count < WIRE_MAX_THREADS)
        affinities[affinity_count++] = wanted;
}

static Bool has(const UChar *mask, UInt processor) {
    return mask[processor / 8] >> processor % 8 & 1;
}

static Bool allows(const affinity *known, UInt processor) {
    return processor < processor_count && (!known || has(known->mask, processor));
}

Bool processors_allow(Int thread, UInt processor) {
    return allows(find(thread), processor);
}

void processors_inherit(Int maker, Int made) {
    const affinity *known = find(maker);
    if (!known)
        return;
    affinity copy = *known;
    copy.thread = made;
    keep(copy);
}

static Bool exists(Int thread) {
    return raw_system_call(__NR_sched_getscheduler, thread, 0, 0, 0) != -VKI_ESRCH;
}

static long get_affinity(Int thread, UInt size_bytes, UChar *mask) {
    UInt used_bytes = VG_ROUNDUP(processor_count, 64) / 8;
    if (size_bytes < used_bytes || size_bytes % sizeof(UWord) != 0)
        return -VKI_EINVAL;
    if (!exists(thread))
        return -VKI_ESRCH;
    if (!VG_(am_is_valid_for_client)((Addr)mask, used_bytes, VKI_PROT_WRITE))
        return -VKI_EFAULT;
    VG_(memset)(mask, 0, used_bytes);
    const affinity *known = find(thread);
    for (UInt i = 0; i < processor_count; i++)
        mask[i / 8] |= allows(known, i) << i % 8;
    return used_bytes;
}

// A mask with none of the simulated processors is meant for the host, and succeeds with no effect.
static long set_affinity(Int thread, UInt size_bytes, const UChar *mask) {
    affinity wanted = {.thread = thread};
    size_bytes = VG_MIN(size_bytes, sizeof wanted.mask);
    if (!VG_(am_is_valid_for_client)((Addr)mask, size_bytes, VKI_PROT_READ))
        return -VKI_EFAULT;
    if (!exists(thread))
        return -VKI_ESRCH;
    VG_(memcpy)(wanted.mask, mask, size_bytes);
    for (UInt i = 0; i < WIRE_MAX_PROCESSORS; i++) {
        if (!has(wanted.mask, i))
            continue;
        if (i < processor_count)
            keep(wanted);
        return 0;
    }
    return -VKI_EINVAL;
}

static Bool put_number(UWord address, UInt value) {
    if (address && !VG_(am_is_valid_for_client)(address, sizeof value, VKI_PROT_WRITE))
        return False;
    if (address)
        *(UInt *)address = value;
    return True;
}

// Threads are dealt out in turn over the processors that they may use.
static UInt processor_of(ThreadId thread) {
    const affinity *known = affinity_count > 0 ? find(VG_(gettid)()) : NULL;
    if (!known)
        return (thread - 1) % processor_count;
    UInt allowed[WIRE_MAX_PROCESSORS];
    UInt count = 0;
    for (UInt i = 0; i < processor_count; i++)
        if (allows(known, i))
            allowed[count++] = i;
    return count > 0 ? allowed[(thread - 1) % count] : 0;
}

static Int thread_meant(UWord argument) {
    return (Int)argument ? (Int)argument : VG_(gettid)();
}

Bool processors_answer(system_call *call) {
    const UWord *arguments = call->arguments;
    switch (call->number) {
    case __NR_sched_getaffinity:
        call->result =
            get_affinity(thread_meant(arguments[0]), (UInt)arguments[1], (UChar *)arguments[2]);
        return True;
    case __NR_sched_setaffinity:
        call->result =
            set_affinity(thread_meant(arguments[0]), (UInt)arguments[1], (UChar *)arguments[2]);
        return True;
    case __NR_getcpu:
        call->result =
            put_number(arguments[0], processor_of(call->thread)) && put_number(arguments[1], 0)
                ? 0
                : -VKI_EFAULT;
        return True;
    case __NR_exit:
        forget(VG_(gettid)());
        return False;
    default:
        return False;
    }
}

// Valgrind gives a program 8 MiB of data segment, and finds room for mappings only in two halves of
// the lowest 128 GiB. It does grant a mapping above that if it is asked for the place, so the data
// segment and the largest mappings are put there.

#include "host/record/valgrind/calls.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

#define GIB (1ULL << 30)
#define DATA_START (128 * GIB)
#define MAPPINGS_START (256 * GIB)
#define MAPPINGS_END (120 * 1024 * GIB) // the kernel's own choices lie above
#define LARGE_BYTES (8 * GIB)
#define MAP_LOW 0x40
#define MAP_FIXED_IF_FREE 0x100000

static Addr data_end = DATA_START;

static Bool is_error(long result) {
    return result < 0;
}

// Where the unused space at `address` ends; `address` itself if it is in use.
static Addr unused_end(Addr address) {
    const NSegment *part = VG_(am_find_nsegment)(address);
    return part && part->kind == SkResvn ? VG_MIN(part->end, MAPPINGS_END - 1) + 1 : address;
}

static Bool move_data_end(ThreadId thread, Addr wanted) {
    if (wanted < DATA_START || wanted > MAPPINGS_END)
        return False;
    Addr mapped = VG_PGROUNDUP(data_end);
    Addr needed = VG_PGROUNDUP(wanted);
    if (needed < mapped)
        return !is_error(
            calls_make((system_call){thread, __NR_munmap, {needed, mapped - needed}, 0}));
    if (needed == mapped)
        return True;
    system_call grow = {thread,
                        __NR_mmap,
                        {mapped, needed - mapped, VKI_PROT_READ | VKI_PROT_WRITE,
                         VKI_MAP_PRIVATE | VKI_MAP_ANONYMOUS | VKI_MAP_FIXED, (UWord)-1},
                        0};
    return unused_end(mapped) >= needed && !is_error(calls_make(grow));
}

// 0 if there is none.
static Addr find_room(SizeT size_bytes) {
    Addr address = VG_MAX(MAPPINGS_START, VG_PGROUNDUP(data_end));
    while (address < MAPPINGS_END && unused_end(address) - address < size_bytes) {
        const NSegment *part = VG_(am_find_nsegment)(address);
        address = part && part->end < MAPPINGS_END ? part->end + 1 : MAPPINGS_END;
    }
    return address < MAPPINGS_END ? address : 0;
}

static long map(system_call call) {
    SizeT size_bytes = call.arguments[1];
    if (size_bytes < LARGE_BYTES || call.arguments[0]) {
        long result = calls_make(call);
        if (result != -VKI_EINVAL && result != -VKI_ENOMEM)
            return result;
    }
    call.arguments[0] = find_room(size_bytes);
    return size_bytes > MAPPINGS_END ? -VKI_ENOMEM : calls_make(call);
}

static long remap(system_call call) {
    long result = calls_make(call);
    if (result != -VKI_ENOMEM || call.arguments[3] != VKI_MREMAP_MAYMOVE)
        return result;
    call.arguments[3] |= VKI_MREMAP_FIXED;
    call.arguments[4] = find_room(call.arguments[2]);
    return call.arguments[4] ? calls_make(call) : result;
}

Bool address_space_answer(system_call *call) {
    switch (call->number) {
    case __NR_brk:
        if (move_data_end(call->thread, call->arguments[0]))
            data_end = call->arguments[0];
        call->result = (long)data_end;
        return True;
    case __NR_mmap:
        if (call->arguments[3] & (VKI_MAP_FIXED | MAP_FIXED_IF_FREE | MAP_LOW))
            return False;
        call->result = map(*call);
        return True;
    case __NR_mremap:
        call->result = remap(*call);
        return True;
    default:
        return False;
    }
}

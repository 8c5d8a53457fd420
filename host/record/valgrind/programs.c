// Tells the host which files a process runs, and whether it uses the one that the trace is to be.

#include "host/record/valgrind/tool.h"
#include "host/record/valgrind/watch.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_vki.h>
#include <pub_tool_xarray.h>

#include <pub_tool_clientstate.h>

// A part of Valgrind's core that its tool headers leave out.
extern Bool VG_(clo_trace_children);

const HChar *trace_path = "";

static void check_file(const struct vg_stat *used) {
    struct vg_stat trace;
    if (!VKI_S_ISREG(used->mode) || sr_isError(VG_(stat)(trace_path, &trace)) ||
        trace.dev != used->dev || trace.ino != used->ino)
        return;
    channel_message(WIRE_USES_TRACE, 0);
    channel_flush();
}

static void check_path(const HChar *path) {
    struct vg_stat status;
    if (!sr_isError(VG_(stat)(path, &status)))
        check_file(&status);
}

void programs_after_open(Int descriptor) {
    struct vg_stat status;
    if (VG_(fstat)(descriptor, &status) == 0)
        check_file(&status);
}

static const HChar *file_at(Addr address) {
    const NSegment *mapping = VG_(am_find_nsegment)(address);
    const HChar *path = mapping ? VG_(am_get_filename)(mapping) : NULL;
    return path ? path : "";
}

void programs_start(Addr entry_point, Addr loader) {
    channel_text_message(WIRE_EXECUTABLE, 0, file_at(entry_point));
    check_path(file_at(entry_point));
    check_path(file_at(loader));
}

static const HChar *last_part(const HChar *path) {
    const HChar *slash = VG_(strrchr)(path, '/');
    return slash ? slash + 1 : path;
}

static Bool is_argument(const HChar *path) {
    for (Word i = 0; i < VG_(sizeXA)(VG_(args_for_client)); i++) {
        const HChar *argument = *(const HChar **)VG_(indexXA)(VG_(args_for_client), i);
        if (VG_(strcmp)(last_part(argument), last_part(path)) == 0)
            return True;
    }
    return False;
}

// NULL if Valgrind can run it, or if nothing can.
static const HChar *obstacle(const HChar *path) {
    struct vg_stat status;
    if (sr_isError(VG_(stat)(path, &status)) || !VKI_S_ISREG(status.mode))
        return NULL;
    check_file(&status);
    if (status.mode & (VKI_S_ISUID | VKI_S_ISGID))
        return "setuid or setgid";
    HChar start[sizeof "\177ELF\1"] = "";
    Int descriptor = VG_(fd_open)(path, VKI_O_RDONLY, 0);
    if (descriptor < 0)
        return NULL;
    VG_(read)(descriptor, start, sizeof start - 1);
    VG_(close)(descriptor);
    return VG_(strcmp)(start, "\177ELF\1") == 0 ? "32-bit" : NULL;
}

void programs_before_exec(const HChar *path) {
    const HChar *cause = obstacle(path);
    VG_(clo_trace_children) = !cause;
    if (cause) {
        HChar text[512];
        VG_(snprintf)(text, sizeof text, "%s ran outside the recorder, as it is %s", path, cause);
        channel_text_message(WIRE_UNFOLLOWED, 0, text);
    }
    uint64_t *words = channel_message(WIRE_EXEC, 2);
    words[0] = True;
    words[1] = is_argument(path);
    channel_flush();
}

// Shows the simulated processors under /proc and /sys. Each one's folder is the host's first
// processor's, in which the files that tell them apart are replaced as they are opened.

#include "host/record/valgrind/calls.h"
#include "host/record/valgrind/system_text.h"
#include "host/record/valgrind/tool.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_libcfile.h>
#include <pub_tool_libcprint.h>
#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

#define PATH_BYTES 512 // no path of interest is longer
#define CPU_FOLDER "/sys/devices/system/cpu"
#define NODE_FOLDER "/sys/devices/system/node"
#define CALL_FACCESSAT2 439
#define OPEN_CLOSE_ON_EXEC 02000000
#define MEMORY_FILE_CLOSE_ON_EXEC 1
#define ACCESS_TO_READ 4
#define ENTRY_FOLDER 4
#define ENTRY_LINK 10

// The folders with an entry for each processor or node.
typedef struct {
    const HChar *path, *stem;
    Bool of_processors;
    UChar entry_type;
} numbered_folder;

static const numbered_folder folders[] = {
    {CPU_FOLDER, "cpu", True, ENTRY_FOLDER},
    {NODE_FOLDER "/node0", "cpu", True, ENTRY_LINK},
    {"/sys/bus/cpu/devices", "cpu", True, ENTRY_LINK},
    {NODE_FOLDER, "node", False, ENTRY_FOLDER},
    {"/sys/bus/node/devices", "node", False, ENTRY_LINK},
};
#define FOLDER_COUNT (sizeof folders / sizeof folders[0])

static UInt entries_in(const numbered_folder *folder) {
    return folder->of_processors ? processor_count : 1;
}

// What follows `prefix` in `text`, or NULL.
static const HChar *after(const HChar *text, const HChar *prefix) {
    SizeT length = VG_(strlen)(prefix);
    return text && VG_(strncmp)(text, prefix, length) == 0 ? text + length : NULL;
}

static Bool path_of(Int descriptor, HChar *path) {
    HChar link[32] = "/proc/self/cwd";
    if (descriptor != VKI_AT_FDCWD)
        VG_(sprintf)(link, "/proc/self/fd/%d", descriptor);
    SSizeT length = VG_(readlink)(link, path, PATH_BYTES - 1);
    path[length > 0 ? length : 0] = '\0';
    return path[0] == '/';
}

// The absolute path, without the parts that lead nowhere.
static Bool resolve(Int folder, const HChar *name, HChar *path) {
    path[0] = '\0';
    if (!name[0] || (name[0] != '/' && !path_of(folder, path)))
        return False;
    SizeT used = VG_(strcmp)(path, "/") == 0 ? 0 : VG_(strlen)(path);
    while (*name) {
        SizeT length = VG_(strcspn)(name, "/");
        if (length == 2 && after(name, "..")) {
            while (used > 0 && path[--used] != '/')
                continue;
        } else if (length > 1 || (length == 1 && *name != '.')) {
            if (used + length + 2 > PATH_BYTES)
                return False;
            path[used++] = '/';
            VG_(memcpy)(path + used, name, length);
            used += length;
        }
        name += length + (name[length] == '/');
    }
    path[used] = '\0';
    return True;
}

typedef enum {
    PATH_SAME,
    PATH_MOVED,
    PATH_ABSENT
} path_fate;

static path_fate move_to_host(HChar *path, UInt *processor) {
    path_fate fate = PATH_SAME;
    for (SizeT i = FOLDER_COUNT; i-- > 0;) { // a node's folder leads on to processors
        const numbered_folder *folder = &folders[i];
        const HChar *digits = after(after(after(path, folder->path), "/"), folder->stem);
        if (!digits || !VG_(isdigit)(*digits))
            continue;
        HChar *rest;
        ULong number = VG_(strtoull10)(digits, &rest);
        if (number >= entries_in(folder))
            return PATH_ABSENT;
        if (folder->of_processors && *processor == 0)
            *processor = (UInt)number;
        HChar moved[PATH_BYTES];
        const HChar *first = folder->of_processors ? CPU_FOLDER "/cpu0" : NODE_FOLDER "/node0";
        VG_(snprintf)(moved, sizeof moved, "%s%s", first, rest);
        VG_(strcpy)(path, moved);
        fate = PATH_MOVED;
    }
    return fate;
}

static long open_text(XArray *text, UWord flags) {
    long descriptor =
        raw_system_call(__NR_memfd_create, (long)"taskleap",
                        flags & OPEN_CLOSE_ON_EXEC ? MEMORY_FILE_CLOSE_ON_EXEC : 0, 0, 0);
    if (descriptor >= 0 && VG_(sizeXA)(text) > 0)
        raw_system_call(__NR_pwrite64, descriptor, (long)VG_(indexXA)(text, 0), VG_(sizeXA)(text),
                        0);
    VG_(deleteXA)(text);
    return descriptor;
}

// `index` is that of the argument with the path. A folder's descriptor may come before it.
static Bool answer_for_path(system_call *call, UInt index) {
    HChar path[PATH_BYTES];
    system_call moved = *call;
    UWord *arguments = moved.arguments;
    if (!calls_is_text(arguments[index]) ||
        !resolve(index ? (Int)arguments[0] : VKI_AT_FDCWD, (const HChar *)arguments[index], path) ||
        (!after(path, "/sys/") && !after(path, "/proc/")))
        return False;
    UInt processor = 0;
    path_fate fate = move_to_host(path, &processor);
    Bool reads = (call->number == __NR_open || call->number == __NR_openat) &&
                 (arguments[index + 1] & VKI_O_ACCMODE) == VKI_O_RDONLY;
    XArray *text = NULL;
    if (fate != PATH_ABSENT && reads &&
        raw_system_call(__NR_access, (long)path, ACCESS_TO_READ, 0, 0) == 0)
        text = system_text(path, processor);
    arguments[index] = (UWord)path;
    if (text)
        call->result = open_text(text, arguments[index + 1]);
    else if (fate == PATH_ABSENT)
        call->result = -VKI_ENOENT;
    else if (fate == PATH_MOVED)
        call->result = calls_make_unseen(&moved);
    return text || fate != PATH_SAME;
}

// Lists our numbered entries, and after them the host's other ones. The folder's position is that
// of the host's listing, or else tells how many of ours have been given.
static long list_folder(const numbered_folder *folder, Int descriptor, HChar *buffer, UInt size) {
    // Those of sysfs are 0, 1, a hash of the name, and at the end this:
    const Off64T end = 0x7fffffff;
    const Off64T first_of_ours = end - WIRE_MAX_PROCESSORS - 1;
    Off64T position = VG_(lseek)(descriptor, 0, VKI_SEEK_CUR);
    long used = 0;
    if (position == 0 || (position >= first_of_ours && position < end)) {
        UInt next = position ? (UInt)(position - first_of_ours) : 0;
        const long length = VG_ROUNDUP(offsetof(struct vki_dirent64, d_name) + sizeof "cpu1023", 8);
        for (; next < entries_in(folder) && used + length <= size; used += length) {
            struct vki_dirent64 *entry = (struct vki_dirent64 *)(buffer + used);
            VG_(sprintf)(entry->d_name, "%s%u", folder->stem, next++);
            entry->d_ino = next;
            entry->d_off = next < entries_in(folder) ? first_of_ours + next : 1;
            entry->d_reclen = (UShort)length;
            entry->d_type = folder->entry_type;
            VG_(lseek)(descriptor, entry->d_off, VKI_SEEK_SET);
        }
        return used > 0 ? used : -VKI_EINVAL;
    }
    while (used == 0) {
        long got = raw_system_call(__NR_getdents64, descriptor, (long)buffer, size, 0);
        if (got <= 0)
            return got;
        for (long next = 0, length; next < got; next += length) {
            const struct vki_dirent64 *entry = (const struct vki_dirent64 *)(buffer + next);
            const HChar *digits = after(entry->d_name, folder->stem);
            length = entry->d_reclen;
            if (digits && VG_(isdigit)(*digits))
                continue;
            VG_(memmove)(buffer + used, entry, (SizeT)length);
            used += length;
        }
    }
    return used;
}

static Bool answer_listing(system_call *call) {
    HChar path[PATH_BYTES];
    Int descriptor = (Int)call->arguments[0];
    UInt size = (UInt)call->arguments[2];
    if (!path_of(descriptor, path) ||
        !VG_(am_is_valid_for_client)(call->arguments[1], size, VKI_PROT_WRITE))
        return False;
    for (SizeT i = 0; i < FOLDER_COUNT; i++) {
        if (VG_(strcmp)(path, folders[i].path) == 0) {
            call->result = list_folder(&folders[i], descriptor, (HChar *)call->arguments[1], size);
            return True;
        }
    }
    return False;
}

Bool system_files_answer(system_call *call) {
    switch (call->number) {
    case __NR_open:
    case __NR_stat:
    case __NR_lstat:
    case __NR_access:
        return answer_for_path(call, 0);
    case __NR_openat:
    case __NR_newfstatat:
    case __NR_statx:
    case __NR_faccessat:
    case CALL_FACCESSAT2:
        return answer_for_path(call, 1);
    case __NR_getdents64:
        return answer_listing(call);
    default:
        return False;
    }
}

#include "base/files/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"

// In the final name's folder, because a rename cannot cross file systems.
static char *sibling_path(const char *path, const char *name) {
    char *copy = memory_format("%s", path);
    char *sibling = memory_format("%s/%s", dirname(copy), name);
    free(copy);
    return sibling;
}

static char *temporary_path(const char *path) {
    char name[64];
    snprintf(name, sizeof name, ".taskleap-%d-%.0f.tmp", getpid(), clock_seconds() * 1e9);
    return sibling_path(path, name);
}

static int open_hidden(output_file *file) {
    // A nameless file is given its name through /proc.
    if (access("/proc/self/fd", X_OK) == 0) {
        char *folder = sibling_path(file->path, ".");
        int descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
        free(folder);
        if (descriptor >= 0)
            return descriptor;
    }
    file->temporary = temporary_path(file->path);
    return open(file->temporary, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
}

static bool fail(const output_file *file, failure *why) {
    return failure_set(why, "cannot write %s: %s", file->path, strerror(errno ? errno : EIO));
}

bool output_file_names_descriptor(const char *path) {
    return strncmp(path, "/dev/std", strlen("/dev/std")) == 0 ||
           strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0 ||
           strncmp(path, "/proc/self/fd/", strlen("/proc/self/fd/")) == 0;
}

bool output_file_open(output_file *file, const char *path, failure *why) {
    *file = (output_file){0};
    if (!*path)
        return failure_set(why, "cannot write a file whose name is empty");
    struct stat status;
    bool exists = stat(path, &status) == 0;
    if (!exists && errno != ENOENT)
        return failure_set(why, "cannot write %s: %s", path, strerror(errno));
    if (exists && access(path, W_OK) != 0) // a rename would not ask
        return failure_set(why, "cannot write %s: %s", path, strerror(errno));
    file->direct = exists ? !S_ISREG(status.st_mode) || output_file_names_descriptor(path)
                          : path[strlen(path) - 1] == '/';
    struct stat link;
    if (!file->direct && lstat(path, &link) == 0 && S_ISLNK(link.st_mode))
        file->path = realpath(path, NULL);
    if (!file->path)
        file->path = memory_format("%s", path);

    int descriptor = file->direct ? open(path, O_WRONLY | O_APPEND | O_CLOEXEC) : open_hidden(file);
    if (descriptor >= 0)
        file->stream = fdopen(descriptor, file->direct ? "w" : "w+");
    if (!file->stream) {
        fail(file, why);
        output_file_discard(file);
        return false;
    }
    if (exists && !file->direct)
        fchmod(descriptor, status.st_mode & 0777);
    return true;
}

bool output_file_check(output_file *file, failure *why) {
    return !ferror(file->stream) || fail(file, why);
}

static bool publish(output_file *file) {
    int descriptor = fileno(file->stream);
    if (fsync(descriptor) != 0 && errno != EINVAL)
        return false;
    if (!file->temporary) {
        char self[64];
        snprintf(self, sizeof self, "/proc/self/fd/%d", descriptor);
        if (linkat(AT_FDCWD, self, AT_FDCWD, file->path, AT_SYMLINK_FOLLOW) == 0)
            return true;
        // A link cannot replace an earlier file; a rename can.
        file->temporary = temporary_path(file->path);
        if (linkat(AT_FDCWD, self, AT_FDCWD, file->temporary, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    return rename(file->temporary, file->path) == 0;
}

bool output_file_commit(output_file *file, failure *why) {
    bool done =
        fflush(file->stream) == 0 && !ferror(file->stream) && (file->direct || publish(file));
    if (!done)
        fail(file, why);
    output_file_discard(file);
    return done;
}

void output_file_discard(output_file *file) {
    if (file->stream)
        fclose(file->stream);
    if (file->temporary)
        unlink(file->temporary);
    free(file->temporary);
    free(file->path);
    *file = (output_file){0};
}

bool output_file_save(const char *path, const void *bytes, size_t size_bytes, failure *why) {
    output_file file;
    if (!output_file_open(&file, path, why))
        return false;
    fwrite(bytes, 1, size_bytes, file.stream);
    return output_file_commit(&file, why);
}

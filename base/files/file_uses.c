#include "base/files/file_uses.h"

#include <fnmatch.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/files/output_file.h"
#include "base/memory.h"

#define MAX_LINKS 40 // as in Linux
// What may stand beside a file's name within an argument: `--input=FILE`, `sh -c './a <FILE'`.
#define SEPARATORS " \t\n=,:;|&<>()'\"@"

typedef enum {
    USE_STREAM, // the shell opened it for us
    USE_READ,
    USE_APPEND,
    USE_REPLACE
} use_kind;

struct file_use {
    use_kind kind;
    char *path;
    const char *role;
    const char *pattern; // for a folder
};

static void add(file_uses *uses, use_kind kind, const char *path, const char *role) {
    if (path)
        VECTOR_PUSH(*uses, (file_use){kind, memory_format("%s", path), role, NULL});
}

void file_uses_read(file_uses *uses, const char *path, const char *role) {
    add(uses, USE_READ, path, role);
}

void file_uses_write(file_uses *uses, const char *path) {
    add(uses, path && output_file_names_descriptor(path) ? USE_APPEND : USE_REPLACE, path, NULL);
}

void file_uses_write_folder(file_uses *uses, const char *folder, const char *name,
                            const char *pattern) {
    VECTOR_PUSH(*uses,
                (file_use){USE_REPLACE, memory_format("%s/%s", folder, name), NULL, pattern});
}

static bool is_regular(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static void add_from_search_path(file_uses *uses, const char *name, const char *role) {
    const char *folders = getenv("PATH");
    char *copy = memory_format("%s", folders ? folders : "");
    for (char *rest = copy; rest;) {
        const char *folder = strsep(&rest, ":");
        char *path = memory_format("%s/%s", *folder ? folder : ".", name);
        if (is_regular(path) && access(path, X_OK) == 0) {
            file_uses_read(uses, path, role);
            rest = NULL;
        }
        free(path);
    }
    free(copy);
}

// Any word may be a program, as after `env` or `nice`.
static void add_word(file_uses *uses, const char *word, const char *role) {
    if (is_regular(word))
        file_uses_read(uses, word, role);
    if (!strchr(word, '/'))
        add_from_search_path(uses, word, role);
}

void file_uses_run(file_uses *uses, char *const *command) {
    static const char *const NAMED = "a file that the program's arguments name";
    add_word(uses, command[0], "the program");
    add(uses, USE_STREAM, "/dev/stdin", "the program's standard input");
    for (char *const *argument = command + 1; *argument; argument++) {
        const char *word = *argument, *equals = strchr(word, '=');
        add_word(uses, word, NAMED);
        if (word[0] == '-' && word[1] && word[1] != '-')
            add_word(uses, word + 2, NAMED);
        if (equals)
            add_word(uses, equals + 1, NAMED);
        char *copy = memory_format("%s", word);
        for (char *rest = strpbrk(copy, SEPARATORS) ? copy : NULL; rest;)
            add_word(uses, strsep(&rest, SEPARATORS), NAMED);
        free(copy);
    }
}

// Walks from `at`, which it takes over, along the path. Unlike realpath, it goes on past what does
// not exist yet. The root is "".
static char *walk(char *at, const char *path, int *links_left) {
    if (*path == '/')
        *at = '\0';
    char *copy = memory_format("%s", path), *rest = NULL;
    for (char *name = strtok_r(copy, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
        if (strcmp(name, "..") == 0 && *at)
            *strrchr(at, '/') = '\0';
        if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
            continue;
        char *next = memory_format("%s/%s", at, name), target[PATH_MAX] = "";
        if (readlink(next, target, sizeof target - 1) > 0 && (*links_left)-- > 0) {
            free(next);
            at = walk(at, target, links_left);
        } else {
            free(at);
            at = next;
        }
    }
    free(copy);
    return at;
}

static char *resolve(const char *path) {
    char *here = getcwd(NULL, 0);
    char *at = memory_format("%s", here && *here == '/' && here[1] ? here : "");
    free(here);
    int links_left = MAX_LINKS;
    return walk(at, path, &links_left);
}

// Of resolved paths, which it cuts short. Files that do not exist yet are the same if they will
// have the same name in the same folder.
static bool is_same_place(char *a, char *b) {
    for (;;) {
        struct stat first, second;
        bool has_first = stat(*a ? a : "/", &first) == 0;
        bool has_second = stat(*b ? b : "/", &second) == 0;
        if (has_first || has_second)
            return has_first && has_second && first.st_dev == second.st_dev &&
                   first.st_ino == second.st_ino;
        char *a_name = strrchr(a, '/'), *b_name = strrchr(b, '/');
        if (!a_name || !b_name || strcmp(a_name, b_name) != 0)
            return false;
        *a_name = *b_name = '\0';
    }
}

// With a pattern: whether `path` is one of the matching files in the folder `written`.
static bool is_written(const char *path, const char *written, const char *pattern) {
    char *a = resolve(path), *b = resolve(written), *name = strrchr(a, '/');
    bool matches = !pattern || (name && fnmatch(pattern, name + 1, 0) == 0);
    if (pattern && name)
        *name = '\0';
    matches = matches && is_same_place(a, b);
    free(a);
    free(b);
    return matches;
}

static bool overlap(const file_use *output, const file_use *other) {
    struct stat status;
    if (stat(other->path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode))
        return false;
    return is_written(other->path, output->path, NULL) ||
           (output->pattern && is_written(other->path, output->path, output->pattern));
}

static bool check_pair(const file_use *output, const file_use *other, failure *why) {
    bool harms = output->kind == USE_REPLACE || other->kind == USE_READ;
    if (other == output || (output->pattern && other->pattern) || !harms || !overlap(output, other))
        return true;
    const char *path = output->pattern ? other->path : output->path;
    if (other->role)
        return failure_set(why, "writing %s would replace %s", path, other->role);
    if (output->pattern || strcmp(output->path, other->path) == 0)
        return failure_set(why, "%s is named for two outputs", path);
    return failure_set(why, "one file is named for two outputs: %s and %s", path, other->path);
}

bool file_uses_check(const file_uses *uses, failure *why) {
    static const file_use ALWAYS[] = {
        {USE_READ, "/proc/self/exe", "taskleap itself", NULL},
        {USE_STREAM, "/dev/stdout", "the file that takes standard output", NULL},
        {USE_STREAM, "/dev/stderr", "the file that takes standard error", NULL},
    };
    for (size_t i = 0; i < uses->count; i++) {
        const file_use *output = &uses->items[i];
        for (size_t j = 0; output->kind >= USE_APPEND && j < uses->count + COUNT_OF(ALWAYS); j++)
            if (!check_pair(output, j < uses->count ? &uses->items[j] : &ALWAYS[j - uses->count],
                            why))
                return false;
    }
    return true;
}

void file_uses_free(file_uses *uses) {
    for (size_t i = 0; i < uses->count; i++)
        free(uses->items[i].path);
    VECTOR_FREE(*uses);
}

#include "host/study/batch/slurm_commands.h"

#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/files/text.h"
#include "base/memory.h"

// These filter or reformat an answer, or change the array, its logs or when sbatch returns. The
// rest, such as SBATCH_ACCOUNT, are how a site says where jobs belong.
static const char *const WITHHELD[] = {
    "SQUEUE_*",      "SCONTROL_*",     "SBATCH_ARRAY_INX=*", "SBATCH_JOB_NAME=*",
    "SBATCH_WAIT=*", "SBATCH_ERROR=*", "SBATCH_OUTPUT=*",    "SLURM_ARRAY_*",
};

// Its texts are the process's own.
static slurm_words plain_environment(void) {
    slurm_words kept = {0};
    for (char **variable = environ; *variable; variable++) {
        bool withheld = false;
        for (size_t i = 0; i < COUNT_OF(WITHHELD); i++)
            withheld |= fnmatch(WITHHELD[i], *variable, 0) == 0;
        if (!withheld)
            VECTOR_PUSH(kept, *variable);
    }
    VECTOR_PUSH(kept, NULL);
    return kept;
}

// Returns an errno, or 0.
static int run(char *const *words, FILE *const streams[2], int *status) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < 2; i++)
        posix_spawn_file_actions_adddup2(&actions, fileno(streams[i]), STDOUT_FILENO + i);
    slurm_words environment = plain_environment();
    pid_t child = 0;
    int error = posix_spawnp(&child, words[0], &actions, NULL, words, environment.items);
    VECTOR_FREE(environment);
    posix_spawn_file_actions_destroy(&actions);
    return !error && waitpid(child, status, 0) < 0 ? errno : error;
}

static char *read_back(FILE *stream) {
    off_t size_bytes = lseek(fileno(stream), 0, SEEK_END);
    size_t wanted = size_bytes > 0 ? (size_t)size_bytes : 0;
    char *text = memory_zeroed(wanted + 1, 1);
    if (pread(fileno(stream), text, wanted, 0) < 0)
        *text = '\0';
    return text;
}

char *slurm_ask(slurm_words *words, failure *why) {
    VECTOR_PUSH(*words, NULL);
    FILE *streams[2] = {tmpfile(), tmpfile()};
    int status = 0, error = streams[0] && streams[1] ? run(words->items, streams, &status) : EIO;
    char *said = error ? NULL : read_back(streams[status != 0]);
    if (error) {
        failure_set(why, "--slurm cannot run %s: %s", words->items[0], strerror(error));
    } else if (status != 0) {
        for (char *end = said; (end = strchr(end, '\n'));)
            *end = ' ';
        failure_set(why, "%s failed: %s", words->items[0], text_trim(said));
        free(said);
        said = NULL;
    }
    for (int i = 0; i < 2; i++)
        if (streams[i])
            fclose(streams[i]);
    for (size_t i = 0; i < words->count; i++)
        free(words->items[i]);
    VECTOR_FREE(*words);
    return said;
}

const char *slurm_clusters(char *const *sbatch_options, size_t count) {
    static const char *const OPTIONS[] = {"-M", "--clusters=", "--cluster="};
    static const char *const VARIABLES[] = {"SLURM_CLUSTERS", "SBATCH_CLUSTERS"};
    const char *clusters = NULL;
    for (size_t i = 0; i < COUNT_OF(VARIABLES); i++) {
        const char *value = getenv(VARIABLES[i]);
        clusters = value && *value ? value : clusters;
    }
    for (size_t given = 0; given < count; given++)
        for (size_t i = 0; i < COUNT_OF(OPTIONS); i++)
            if (strncmp(sbatch_options[given], OPTIONS[i], strlen(OPTIONS[i])) == 0)
                clusters = sbatch_options[given] + strlen(OPTIONS[i]);
    return clusters;
}

static slurm_words start_command(const char *name, const char *clusters) {
    slurm_words words = {0};
    VECTOR_PUSH(words, memory_format("%s", name));
    if (clusters)
        VECTOR_PUSH(words, memory_format("--clusters=%s", clusters));
    return words;
}

bool slurm_has_jobs(const char *clusters, const char *name, bool *found, failure *why) {
    slurm_words words = start_command("squeue", clusters);
    VECTOR_PUSH(words, memory_format("--noheader"));
    VECTOR_PUSH(words, memory_format("--all"));
    VECTOR_PUSH(words, memory_format("--format=%%i"));
    VECTOR_PUSH(words, memory_format("--user=%u", getuid()));
    VECTOR_PUSH(words, memory_format("--name=%s", name));
    char *said = slurm_ask(&words, why);
    if (!said)
        return false;
    *found = false;
    for (char *rest = said; rest;) // other lines name a cluster
        *found |= isdigit((unsigned char)*text_trim(strsep(&rest, "\n"))) != 0;
    free(said);
    return true;
}

// The number after "KEY =", if that is less than `most`.
static size_t limit_by(const char *configuration, const char *key, size_t most) {
    const char *at = strstr(configuration, key);
    if (!at)
        return most;
    at += strlen(key);
    at += strspn(at, " \t=");
    size_t value = isdigit((unsigned char)*at) ? strtoull(at, NULL, 10) : most;
    return value < most ? value : most;
}

size_t slurm_array_limit(const char *clusters, size_t most) {
    slurm_words words = start_command("scontrol", clusters);
    VECTOR_PUSH(words, memory_format("show"));
    VECTOR_PUSH(words, memory_format("config"));
    failure unanswered; // then sbatch will say if an array is too large
    char *said = slurm_ask(&words, &unanswered);
    if (said)
        most = limit_by(said, "max_array_tasks", limit_by(said, "MaxArraySize", most));
    free(said);
    return most;
}

// Serves every process that the command starts, and keeps the trace of the one that matters.

#include "host/record/record.h"

#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/files/output_file.h"
#include "base/index_map.h"
#include "base/memory.h"
#include "host/record/choice.h"
#include "host/record/connection.h"
#include "host/record/function_finder.h"
#include "host/record/launch.h"
#include "host/record/process.h"
#include "host/record/stall_watch.h"
#include "traces/format/container.h"

#define POLL_MILLISECONDS 100
#define LACKED_SYSTEM_CALL                                                                         \
    "the program made a system call that Valgrind does not know, which failed: it "                \
    "may have behaved differently from usual"

typedef struct {
    connection link;
    process *recorded; // NULL once it has hung up
} client;

typedef struct {
    const record_options *options;
    trace_writer_options trace;
    int listener;
    launched_program program;
    bool exited;
    int wait_status;
    VECTOR(client) clients;
    VECTOR(struct pollfd) polled;

    process_choice choice;
    function_finder finder;
    stall_watch stall;
    VECTOR(const process_facts *) living;
    uint64_t progress;            // grows with each buffer that shows any
    bool replaces_trace;          // as opposed to nothing, or another kind of file
    index_map lacked_system_call; // by pid
    char log[512];                // the start of what Valgrind said
    double reported_at;
} session;

static bool serve(session *self, client *sender, failure *why) {
    size_t count;
    const uint64_t *words = connection_receive(&sender->link, &count);
    if (!words) {
        connection_hang_up(&sender->link);
        choice_offer(&self->choice, sender->recorded);
        sender->recorded = NULL;
        return true;
    }
    const process_facts *facts = process_describe(sender->recorded);
    uint64_t work_before = facts->work;
    process_read(sender->recorded, words, count);
    self->progress += facts->work - work_before;
    if (facts->fault && choice_may_be_program(&self->choice, facts))
        return failure_set(why, "%s", facts->fault);
    if (facts->uses_trace_file && !self->replaces_trace)
        return failure_set(why, "writing %s would replace a file that %s runs or opens",
                           self->options->trace_path, facts->name);
    connection_give_back(&sender->link);
    double now = clock_seconds();
    if (self->options->progress && now - self->reported_at >= POLL_MILLISECONDS / 1000.0) {
        self->reported_at = now;
        self->options->progress(self->options->progress_context, facts->work);
    }
    return true;
}

static bool admit(session *self, failure *why) {
    client added = {0};
    if (!connection_accept(self->listener, &added.link, why))
        return false;
    if (added.link.socket >= 0) {
        added.recorded = process_create(self->options, &self->trace, choice_add(&self->choice));
        self->progress++;
        VECTOR_PUSH(self->clients, added);
    }
    return true;
}

static void read_log(session *self) {
    char text[4096];
    for (ssize_t got; (got = read(self->program.log, text, sizeof text - 1)) > 0;) {
        text[got] = '\0';
        // Valgrind starts each line with --PID--.
        for (const char *sign = text;
             (sign = strstr(sign, "-- WARNING: unhandled amd64-linux syscall")); sign++) {
            const char *pid = sign;
            while (pid > text && isdigit((unsigned char)pid[-1]))
                pid--;
            index_map_put(&self->lacked_system_call, strtoull(pid, NULL, 10), 0);
        }
        size_t used = strlen(self->log);
        snprintf(self->log + used, sizeof self->log - used, "%.*s", (int)got, text);
    }
}

// Once the command has ended, what it has left running is killed and their buffers are drained.
static void watch_exit(session *self) {
    if (waitpid(self->program.process, &self->wait_status, WNOHANG) == 0)
        return;
    self->exited = true;
    for (size_t i = 0; i < self->clients.count; i++) {
        close(self->clients.items[i].link.lifeline);
        self->clients.items[i].link.lifeline = -1;
    }
}

static void note(const session *self, const char *text) {
    if (self->options->note)
        self->options->note(self->options->progress_context, text);
}

static bool check_progress(session *self, failure *why) {
    self->living.count = 0;
    for (size_t i = 0; i < self->clients.count; i++) {
        const process *recorded = self->clients.items[i].recorded;
        VECTOR_PUSH(self->living, recorded ? process_describe(recorded) : NULL);
    }
    stall_verdict verdict =
        stall_watch_look(&self->stall, self->progress, self->living.items, self->living.count, why);
    if (verdict == STALL_NOTICE)
        note(self, why->message);
    return verdict != STALL_DEADLOCK;
}

static bool serve_once(session *self, failure *why) {
    enum {
        LISTENER,
        LOG,
        EXIT_WATCH,
        FINDER,
        FIRST_CLIENT
    };
    self->polled.count = 0;
    VECTOR_PUSH(self->polled, (struct pollfd){self->exited ? -1 : self->listener, POLLIN, 0});
    VECTOR_PUSH(self->polled, (struct pollfd){self->program.log, POLLIN, 0});
    VECTOR_PUSH(self->polled, (struct pollfd){self->program.exit_watch, POLLIN, 0});
    VECTOR_PUSH(self->polled, (struct pollfd){self->finder.listener, POLLIN, 0});
    for (size_t i = 0; i < self->clients.count; i++) {
        const connection *link = &self->clients.items[i].link;
        VECTOR_PUSH(self->polled, link->socket >= 0 ? (struct pollfd){link->socket, POLLIN, 0}
                                                    : (struct pollfd){link->lifeline, 0, 0});
    }
    int ready = poll(self->polled.items, self->polled.count, POLL_MILLISECONDS);
    if (ready < 0)
        return errno == EINTR ||
               failure_set(why, "cannot wait for the program: %s", strerror(errno));
    const struct pollfd *polled = self->polled.items;
    for (size_t i = self->clients.count; i-- > 0;) {
        client *sender = &self->clients.items[i];
        bool stirred = polled[FIRST_CLIENT + i].revents != 0;
        if (sender->recorded && stirred && !serve(self, sender, why))
            return false;
        // Closing a lifeline that is still held would kill a process on its way through exec.
        if (!sender->recorded &&
            (sender->link.lifeline < 0 ||
             (stirred && polled[FIRST_CLIENT + i].fd == sender->link.lifeline))) {
            if (sender->link.lifeline >= 0)
                close(sender->link.lifeline);
            *sender = self->clients.items[--self->clients.count];
        }
    }
    if (polled[LOG].revents)
        read_log(self);
    if (polled[FINDER].revents)
        function_finder_serve(&self->finder);
    if (polled[LISTENER].revents && !admit(self, why))
        return false;
    if (!self->exited && (polled[EXIT_WATCH].revents || ready == 0))
        watch_exit(self);
    return ready > 0 || check_progress(self, why);
}

// The first line of Valgrind's that has something to say, without its prefix.
static const char *log_line(session *self) {
    read_log(self);
    char *rest = self->log;
    for (char *line; (line = strsep(&rest, "\n"));) {
        line += strspn(line, "=-0123456789 ");
        if (*line)
            return line;
    }
    return "it gave no reason";
}

static bool check_outcome(session *self, failure *why) {
    const char *name = self->options->command[0];
    const process_facts *facts = self->choice.best ? process_describe(self->choice.best) : NULL;
    if (WIFSIGNALED(self->wait_status))
        return failure_set(why, "%s was killed by signal %d (%s)", name,
                           WTERMSIG(self->wait_status), strsignal(WTERMSIG(self->wait_status)));
    int status = WEXITSTATUS(self->wait_status);
    if (!facts)
        return failure_set(why, "Valgrind could not start %s: %s", name, log_line(self));
    if (!facts->ended && strcmp(facts->name, name) == 0)
        return failure_set(why, "cannot record %s: %s", name, log_line(self));
    if (!facts->ended)
        return failure_set(why, "%s crashed, or was still running when %s ended", facts->name,
                           name);
    if (facts->exit_status != 0) {
        name = facts->name;
        status = facts->exit_status;
    }
    if (status != 0 && !self->options->ignore_exit_status)
        return failure_set(why, "%s exited with status %d (--ignore-exit-status keeps its trace)",
                           name, status);
    return true;
}

static bool lacked_system_call(session *self) {
    read_log(self);
    return self->choice.best &&
           index_map_get(&self->lacked_system_call,
                         (uint64_t)process_describe(self->choice.best)->pid) != INDEX_NONE;
}

// One of them may be why the program failed. Always false.
static bool add_limits(session *self, failure *why) {
    const char *limits = self->choice.best ? process_describe(self->choice.best)->limits : NULL;
    failure cause = *why;
    return failure_set(why, "%s%s%s", cause.message, limits ? limits : "",
                       lacked_system_call(self) ? "; " LACKED_SYSTEM_CALL : "");
}

static bool check_function(const session *self, failure *why) {
    const char *function = self->options->region.function;
    const process_facts *best = process_describe(self->choice.best);
    if (!function || best->calls_function)
        return true;
    for (size_t i = 0; i < self->choice.all.count; i++) {
        const process_facts *other = self->choice.all.items[i];
        if (other->calls_function)
            return failure_set(why, "%s never called %s: only another process did, %s%s",
                               best->name, function, other->copy_of ? "a forked copy of " : "",
                               other->name);
    }
    return function_finder_explain(&self->finder, best->name, why);
}

static bool keep_trace(session *self, double seconds, failure *why) {
    char *others = choice_account_for_others(&self->choice);
    if (lacked_system_call(self))
        process_warn(self->choice.best, LACKED_SYSTEM_CALL);
    if (self->options->has_markers)
        *self->options->has_markers = process_describe(self->choice.best)->has_markers;
    bool kept = process_finish(self->choice.best, seconds, why);
    if (kept && others)
        note(self, others);
    free(others);
    return kept;
}

static void end_session(session *self) {
    if (self->program.process > 0 && !self->exited) {
        kill(self->program.process, SIGKILL);
        waitpid(self->program.process, NULL, 0);
    }
    for (size_t i = 0; i < self->clients.count; i++) {
        client *left = &self->clients.items[i];
        if (left->link.lifeline >= 0)
            close(left->link.lifeline);
        connection_hang_up(&left->link);
        process_destroy(left->recorded);
    }
    choice_free(&self->choice);
    launch_release(&self->program);
    close(self->listener);
    function_finder_close(&self->finder);
    VECTOR_FREE(self->living);
    index_map_free(&self->lacked_system_call);
    VECTOR_FREE(self->clients);
    VECTOR_FREE(self->polled);
}

static char *join_words(char *const *words) {
    char *text = memory_format("%s", words[0]);
    for (words++; *words; words++) {
        char *longer = memory_format("%s %s", text, *words);
        free(text);
        text = longer;
    }
    return text;
}

// Finds out before the program runs, not after.
static bool check_output(const char *path, failure *why) {
    output_file file;
    if (!output_file_open(&file, path, why))
        return false;
    bool direct = file.direct;
    output_file_discard(&file);
    return !direct || strcmp(path, "/dev/null") == 0 || strcmp(path, "/dev/full") == 0 ||
           failure_set(why, "%s: a trace must go to a regular file", path);
}

static bool is_trace(const char *path) {
    failure ignored;
    container_reader file;
    bool opened = container_open(&file, path, &ignored);
    container_close(&file);
    return opened;
}

bool record_program(const record_options *options, failure *why) {
    double start = clock_seconds();
    session self = {.options = options, .trace.threads = launch_threads(options)};
    if (self.trace.threads > RECORD_MAX_THREADS)
        return failure_set(why, "cannot record with %u OpenMP threads: the limit is %d",
                           self.trace.threads, RECORD_MAX_THREADS);
    char socket_name[CONNECTION_NAME_BYTES];
    if (!check_output(options->trace_path, why) ||
        (self.listener = connection_listen(socket_name, why)) < 0)
        return false;
    if (!function_finder_open(&self.finder, options->region.function, why)) {
        close(self.listener);
        return false;
    }
    char *command = join_words(options->command);
    self.trace.command = command;
    self.replaces_trace = is_trace(options->trace_path);
    const launch_sockets sockets = {socket_name, self.finder.socket_name};
    bool sound = launch_program(&self.program, options, &sockets, why);
    while (sound && (!self.exited || self.clients.count > 0))
        sound = serve_once(&self, why);
    sound = sound && choice_check(&self.choice, why) &&
            (check_outcome(&self, why) || add_limits(&self, why)) && check_function(&self, why) &&
            keep_trace(&self, clock_seconds() - start, why);
    end_session(&self);
    free(command);
    return sound;
}

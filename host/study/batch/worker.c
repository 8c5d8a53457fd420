#include "host/study/batch/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static _Noreturn void work(pid_t parent, worker_task *task, const void *context,
                           worker_mailbox *mailbox) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    mailbox->succeeded = getppid() == parent && task(context, mailbox);
    _exit(0);
}

bool worker_start(worker *self, worker_task *task, const void *context, failure *why) {
    worker_mailbox *mailbox =
        mmap(NULL, sizeof *mailbox, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int ends[2];
    if (mailbox == MAP_FAILED || pipe2(ends, O_CLOEXEC) != 0) {
        failure_set(why, "cannot start a process: %s", strerror(errno));
        if (mailbox != MAP_FAILED)
            munmap(mailbox, sizeof *mailbox);
        return false;
    }
    fflush(NULL);
    pid_t parent = getpid(), child = fork();
    if (child == 0)
        work(parent, task, context, mailbox);
    if (child < 0) {
        failure_set(why, "cannot start a process: %s", strerror(errno));
        munmap(mailbox, sizeof *mailbox);
        close(ends[0]);
    } else {
        *self = (worker){.pid = child, .ended = ends[0], .mailbox = mailbox};
    }
    close(ends[1]);
    return child > 0;
}

bool worker_finish(worker *self, failure *why) {
    int status = 0;
    while (waitpid(self->pid, &status, 0) < 0 && errno == EINTR)
        continue;
    bool succeeded = self->mailbox->succeeded;
    if (WIFSIGNALED(status))
        failure_set(why, "its process died: %s", strsignal(WTERMSIG(status)));
    else if (WEXITSTATUS(status) != 0)
        failure_set(why, "its process ended with status %d", WEXITSTATUS(status));
    else if (!succeeded)
        *why = self->mailbox->why;
    munmap(self->mailbox, sizeof *self->mailbox);
    close(self->ended);
    *self = (worker){0};
    return succeeded;
}

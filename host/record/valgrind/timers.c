// Follows timers and signal handlers: while there are any, no wait is certain to last for ever.

#include "host/record/valgrind/tool.h"
#include "host/record/valgrind/watch.h"

#include <pub_tool_vki.h>
#include <pub_tool_vkiscnums.h>

#define TIMER_REAL 0
#define TIMER_VIRTUAL 1
#define TIMER_PROFILE 2
#define SIGNAL_BIT(number) (1ULL << ((number)-1))
#define THREAD_LIBRARY_SIGNALS (SIGNAL_BIT(32) | SIGNAL_BIT(33))

// These come only from what the process itself does, or are caught only to say where it died.
static const ULong own_signals =
    SIGNAL_BIT(VKI_SIGQUIT) | SIGNAL_BIT(VKI_SIGILL) | SIGNAL_BIT(VKI_SIGTRAP) |
    SIGNAL_BIT(VKI_SIGABRT) | SIGNAL_BIT(VKI_SIGBUS) | SIGNAL_BIT(VKI_SIGFPE) |
    SIGNAL_BIT(VKI_SIGSEGV) | SIGNAL_BIT(VKI_SIGPIPE) | SIGNAL_BIT(VKI_SIGCHLD) |
    SIGNAL_BIT(VKI_SIGXCPU) | SIGNAL_BIT(VKI_SIGXFSZ) | SIGNAL_BIT(VKI_SIGVTALRM) |
    SIGNAL_BIT(VKI_SIGPROF) | SIGNAL_BIT(VKI_SIGSYS) | THREAD_LIBRARY_SIGNALS;

static ULong handled_signals;
static Bool has_posix_timer, reported_timer, reported_handler;

static Bool is_armed(long timer) {
    struct vki_itimerval state = {0};
    raw_system_call(__NR_getitimer, timer, (long)&state, 0, 0);
    return state.it_value.tv_sec != 0 || state.it_value.tv_usec != 0;
}

static void report(void) {
    Bool has_timer = has_posix_timer || is_armed(TIMER_REAL);
    Bool has_handler = (handled_signals & ~own_signals) != 0;
    if (has_timer == reported_timer && has_handler == reported_handler)
        return;
    uint64_t *words = channel_message(WIRE_WAKEABLE, 2);
    words[0] = reported_timer = has_timer;
    words[1] = reported_handler = has_handler;
    channel_flush();
}

void timers_start(void) {
    has_posix_timer = reported_timer = reported_handler = False;
    report();
}

// Valgrind delivers signals late. The last tick of a timer that counts processor time would come
// after the program has stopped it and taken its handler away, and so would kill it.
static void drop_late_tick(Int signal) {
    const ULong set = SIGNAL_BIT(signal);
    const struct vki_timespec at_once = {0};
    while (raw_system_call(__NR_rt_sigtimedwait, (long)&set, 0, (long)&at_once, sizeof set) > 0)
        continue;
}

static void on_set_timer(long timer) {
    if (timer == TIMER_REAL)
        report();
    else if (!is_armed(timer))
        drop_late_tick(timer == TIMER_VIRTUAL ? VKI_SIGVTALRM : VKI_SIGPROF);
    else if (timer == TIMER_PROFILE)
        channel_warn("the program profiles itself, as one built with -pg does, and that work is in "
                     "the trace: build it without -pg");
}

void timers_after_system_call(UInt number, const UWord *arguments) {
    if (number == __NR_setitimer)
        on_set_timer((Int)arguments[0]);
    if (number == __NR_rt_sigaction && arguments[1]) {
        ULong bit = SIGNAL_BIT((Int)arguments[0]);
        Bool handles = *(const UWord *)arguments[1] > (UWord)VKI_SIG_IGN;
        handled_signals = handles ? handled_signals | bit : handled_signals & ~bit;
    }
    has_posix_timer |= number == __NR_timer_settime;
    if (number == __NR_rt_sigaction || number == __NR_timer_settime || number == __NR_alarm)
        report();
}

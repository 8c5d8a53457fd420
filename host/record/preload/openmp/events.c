// The OMPT tool: passes libomp's callbacks on, without the differences between its versions.

#include <omp-tools.h>

#include "host/record/preload/openmp/runtime.h"
#include "traces/format/graph.h"

// Values from OpenMP 5.1 and later, which older headers lack or deprecate.
enum {
    WORK_LOOP_STATIC = 10,
    WORK_LOOP_OTHER = 13,
    DEPENDENCE_OUT_ALL_MEMORY = 34,
    DEPENDENCE_INOUT_ALL_MEMORY = 35,
};

static PER_THREAD bool dividing_statically;

static _Atomic uint64_t last_number;
static ompt_get_task_info_t get_task_info;

static uint64_t give_number(ompt_data_t *data) {
    data->value = ++last_number;
    return data->value;
}

static uint64_t number_of(const ompt_data_t *data) {
    return data ? data->value : 0;
}

static void on_parallel_begin(ompt_data_t *task, const ompt_frame_t *frame, ompt_data_t *team,
                              unsigned requested, int flags, const void *site) {
    (void)task, (void)frame, (void)requested, (void)site;
    if (flags & ompt_parallel_league)
        warn("the OpenMP teams construct is not modelled: it is simulated as a parallel region");
    team->ptr = team_create(++last_number);
    tell(WIRE_TEAM_BEGIN, team_number(team->ptr), 0);
}

static void on_parallel_end(ompt_data_t *team, ompt_data_t *task, int flags, const void *site) {
    (void)task, (void)flags, (void)site;
    if (!team->ptr)
        return;
    tell(WIRE_TEAM_END, team_number(team->ptr), 0);
    team_destroy(team->ptr);
    team->ptr = NULL;
}

// The end is of no use: a worker reports it only when it is woken for the next region.
static void on_implicit_task(ompt_scope_endpoint_t endpoint, ompt_data_t *team, ompt_data_t *task,
                             unsigned size, unsigned index, int flags) {
    (void)flags;
    if (endpoint != ompt_scope_begin)
        return;
    void *joined = team ? team->ptr : NULL;
    if (joined)
        team_enter(joined);
    request(WIRE_MEMBER_BEGIN, team_number(joined), give_number(task), size, index);
}

static void on_task_create(ompt_data_t *creator, const ompt_frame_t *frame, ompt_data_t *task,
                           int flags, int has_dependences, const void *site) {
    (void)creator, (void)frame, (void)has_dependences, (void)site;
    taskleap_has_tasks = true;
    // libomp shares one record among all of a thread's `taskwait depend`, and wants it left empty.
    tell(WIRE_TASK_CREATE, flags & ompt_task_taskwait ? 0 : give_number(task),
         (flags & ompt_task_undeferred ? TASK_UNDEFERRED : 0) |
             (flags & ompt_task_untied ? TASK_UNTIED : 0));
}

static wire_dependence dependence_kind(const ompt_dependence_t *dependence) {
    int type = (int)dependence->dependence_type;
    if (type == ompt_dependence_type_in)
        return WIRE_DEPEND_IN;
    if (type == DEPENDENCE_OUT_ALL_MEMORY || type == DEPENDENCE_INOUT_ALL_MEMORY ||
        dependence->variable.value == 0 || dependence->variable.value == UINT64_MAX)
        return WIRE_DEPEND_ALL;
    if (type == ompt_dependence_type_mutexinoutset)
        warn("mutexinoutset dependences are simulated as inout, in the order of creation");
    return type == ompt_dependence_type_inoutset ? WIRE_DEPEND_SET : WIRE_DEPEND_OUT;
}

static void on_dependences(ompt_data_t *task, const ompt_dependence_t *list, int count) {
    (void)task;
    for (int i = 0; i < count; i++) {
        if (list[i].dependence_type == ompt_dependence_type_source ||
            list[i].dependence_type == ompt_dependence_type_sink)
            warn("OpenMP doacross loops (ordered depend) are not modelled: their iterations do not "
                 "wait for one another");
        else
            request(WIRE_DEPEND, list[i].variable.value, dependence_kind(&list[i]), i + 1 == count,
                    0);
    }
}

static void on_task_schedule(ompt_data_t *prior, ompt_task_status_t status, ompt_data_t *next) {
    if (status == ompt_task_detach || status == ompt_task_early_fulfill ||
        status == ompt_task_late_fulfill)
        warn("detached OpenMP tasks are not modelled: each ends with its code, and nothing waits "
             "for its event");
    if (next)
        request(WIRE_TASK_SWITCH, number_of(prior),
                status != ompt_task_switch && status != ompt_task_yield, number_of(next), 0);
}

static void on_sync_region(ompt_sync_region_t kind, ompt_scope_endpoint_t endpoint,
                           ompt_data_t *team, ompt_data_t *task, const void *site) {
    (void)task, (void)site;
    bool begins = endpoint == ompt_scope_begin;
    if (kind == ompt_sync_region_taskwait)
        tell(WIRE_TASKWAIT, begins, 0);
    else if (kind == ompt_sync_region_taskgroup)
        tell(WIRE_TASKGROUP, begins, 0);
    else if (kind == ompt_sync_region_reduction)
        tell(WIRE_REDUCTION, begins, 0);
    else if (begins || team) // the team is gone at the end of its last barrier
        tell(begins ? WIRE_BARRIER_BEGIN : WIRE_BARRIER_END, 0, 0);
}

static void on_work(ompt_work_t kind, ompt_scope_endpoint_t endpoint, ompt_data_t *team,
                    ompt_data_t *task, uint64_t count, const void *site) {
    (void)team, (void)task, (void)count, (void)site;
    bool is_loop = kind == ompt_work_loop || kind == ompt_work_sections ||
                   ((int)kind >= WORK_LOOP_STATIC && (int)kind <= WORK_LOOP_OTHER);
    if (is_loop && !dividing_statically)
        tell(WIRE_LOOP, endpoint == ompt_scope_begin, 0);
}

static void on_mutex_acquired(ompt_mutex_t kind, ompt_wait_id_t mutex, const void *site) {
    (void)site;
    if (kind == ompt_mutex_ordered)
        tell(WIRE_ORDERED, true, 0);
    else
        tell(WIRE_LOCK, mutex, false);
}

static void on_mutex_released(ompt_mutex_t kind, ompt_wait_id_t mutex, const void *site) {
    (void)site;
    if (kind == ompt_mutex_ordered)
        tell(WIRE_ORDERED, false, 0);
    else
        tell(WIRE_UNLOCK, mutex, 0);
}

static void on_cancel(ompt_data_t *task, int flags, const void *site) {
    (void)task, (void)flags, (void)site;
    warn("OpenMP cancellation is not modelled: the work that was done before it in the recording "
         "is simulated, on any machine");
}

static int initialize(ompt_function_lookup_t lookup, int device, ompt_data_t *tool) {
    (void)device, (void)tool;
    const struct {
        ompt_callbacks_t event;
        ompt_callback_t function;
    } callbacks[] = {
        {ompt_callback_parallel_begin, (ompt_callback_t)on_parallel_begin},
        {ompt_callback_parallel_end, (ompt_callback_t)on_parallel_end},
        {ompt_callback_implicit_task, (ompt_callback_t)on_implicit_task},
        {ompt_callback_task_create, (ompt_callback_t)on_task_create},
        {ompt_callback_dependences, (ompt_callback_t)on_dependences},
        {ompt_callback_task_schedule, (ompt_callback_t)on_task_schedule},
        {ompt_callback_sync_region, (ompt_callback_t)on_sync_region},
        {ompt_callback_reduction, (ompt_callback_t)on_sync_region},
        {ompt_callback_work, (ompt_callback_t)on_work},
        {ompt_callback_mutex_acquired, (ompt_callback_t)on_mutex_acquired},
        {ompt_callback_mutex_released, (ompt_callback_t)on_mutex_released},
        {ompt_callback_cancel, (ompt_callback_t)on_cancel},
    };
    get_task_info = (ompt_get_task_info_t)lookup("ompt_get_task_info");
    ompt_set_callback_t set = (ompt_set_callback_t)lookup("ompt_set_callback");
    for (size_t i = 0; i < sizeof callbacks / sizeof callbacks[0]; i++)
        if (set(callbacks[i].event, callbacks[i].function) <= ompt_set_never)
            warn("this libomp does not report all events, so tasks and loops may keep their "
                 "recorded threads: install version 14 or newer");
    return 1;
}

static void finalize(ompt_data_t *tool) {
    (void)tool;
}

EXPORTED ompt_start_tool_result_t *ompt_start_tool(unsigned version, const char *runtime) {
    (void)version, (void)runtime;
    static ompt_start_tool_result_t result = {initialize, finalize, {0}};
    return &taskleap_has_tasks ? &result : NULL;
}

uint64_t events_current_task(void) {
    runtime_thread(); // a thread that is new to libomp gets its first task
    ompt_data_t *task = NULL;
    if (get_task_info)
        get_task_info(0, NULL, &task, NULL, NULL, NULL);
    return number_of(task);
}

void events_check_tool(void) {
    if (dlsym(RTLD_DEFAULT, "ompt_start_tool") != (void *)ompt_start_tool)
        refuse("the program has an OMPT tool of its own (ompt_start_tool), which would hide its "
               "OpenMP from the recorder: build it without");
}

// Code from clang calls these for a static loop, which libomp then reports like a dynamic one. Code
// from gcc divides such a loop by itself. Either way it stays part of its implicit task.
#define STATIC_DIVISION(name, integer)                                                             \
    EXPORTED void name(void *site, int32_t thread, int32_t schedule, void *last, void *lower,      \
                       void *upper, void *stride, integer increment, integer chunk) {              \
        dividing_statically = true;                                                                \
        LIBOMP(name)(site, thread, schedule, last, lower, upper, stride, increment, chunk);        \
        dividing_statically = false;                                                               \
    }

// NOLINTBEGIN(bugprone-reserved-identifier): libomp's names
STATIC_DIVISION(__kmpc_for_static_init_4, int32_t)
STATIC_DIVISION(__kmpc_for_static_init_4u, int32_t)
STATIC_DIVISION(__kmpc_for_static_init_8, int64_t)
STATIC_DIVISION(__kmpc_for_static_init_8u, int64_t)

// A `single` goes to the thread that comes first in virtual time.
static void give_way(void) {
    tell(WIRE_ASK_TURN, true, 0);
}

EXPORTED bool GOMP_single_start(void) {
    give_way();
    return LIBOMP(GOMP_single_start)();
}

EXPORTED int32_t __kmpc_single(void *site, int32_t thread) {
    give_way();
    return LIBOMP(__kmpc_single)(site, thread);
}
// NOLINTEND(bugprone-reserved-identifier)

// Makes translated code write each segment's number and addresses to the channel, with no call.
// The position moves only when a segment is left, so a fault in the middle leaves no half item.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_aspacemgr.h>
#include <pub_tool_libcassert.h>
#include <pub_tool_libcbase.h>
#include <pub_tool_machine.h>
#include <pub_tool_vki.h>

#include "traces/isa/uop.h"

#define MAX_INSTRUCTIONS 128 // Valgrind's own limit is 100
#define MAX_ACCESSES 4096
#define WORD_BYTES ((ULong)sizeof(uint64_t))

typedef enum {
    CODE_PROGRAM, // always counts
    CODE_SYSTEM,  // counts unless the OpenMP runtime called it
    CODE_RUNTIME, // never counts
    CODE_PRELOAD, // the same, but the system's libraries call it too
    CODE_LOADER,  // never counts, and has no bearing on what it calls
} code_owner;

typedef struct {
    IRSB *out;
    code_owner owner;
    const VexGuestLayout *layout;
    Int counting_offset;
    IRExpr *executed; // the thread's count, and the instructions since that was read
    UInt instructions;
    IRExpr *counting; // CODE_SYSTEM: the thread's mask
    IRExpr *start;    // where the open item begins
    UInt total_words;

    wire_segment segment;
    wire_access accesses[MAX_ACCESSES];
    UChar lengths[MAX_INSTRUCTIONS];
    Bool may_have_left; // the latest instruction has a side exit
    // The latest instruction's latest choice between two values, which is how gathers mask a lane.
    IRTemp choice;
    IRExpr *choice_condition;
} translation;

static code_owner owner_of_file(const HChar *path) {
    static const struct {
        const HChar *prefix;
        code_owner owner;
    } known[] = {
        {"libomp.", CODE_RUNTIME},
        {"libomp-", CODE_RUNTIME},
        {"libiomp5.", CODE_RUNTIME},
        {"libgomp.", CODE_RUNTIME},
        {"libgomp-", CODE_RUNTIME},
        {"vgpreload_core", CODE_PRELOAD},
        {"vgpreload_taskleap", CODE_LOADER},
        {"ld-linux-", CODE_LOADER},
        {"libc.so", CODE_SYSTEM},
        {"libm.so", CODE_SYSTEM},
        {"libpthread.", CODE_SYSTEM},
        {"libdl.so", CODE_SYSTEM},
        {"librt.so", CODE_SYSTEM},
        {"libstdc++.", CODE_SYSTEM},
        {"libgcc_s.", CODE_SYSTEM},
    };
    const HChar *slash = VG_(strrchr)(path, '/');
    const HChar *name = slash ? slash + 1 : path;
    for (SizeT i = 0; i < sizeof known / sizeof known[0]; i++)
        if (VG_(strncmp)(name, known[i].prefix, VG_(strlen)(known[i].prefix)) == 0 &&
            VG_(strstr)(name, ".so"))
            return known[i].owner;
    return CODE_PROGRAM;
}

// Also tells the host which file the program's code comes from.
static code_owner owner_of(Addr address) {
    static NSegment reported;
    const NSegment *mapping = VG_(am_find_nsegment)(address);
    if (mapping && mapping->kind == SkFileV)
        return CODE_LOADER; // Valgrind's own stubs, such as the return from a signal handler
    const HChar *path = mapping ? VG_(am_get_filename)(mapping) : NULL;
    if (!path)
        return CODE_PROGRAM;
    code_owner owner = owner_of_file(path);
    if (owner <= CODE_SYSTEM &&
        (mapping->start != reported.start || mapping->ino != reported.ino)) {
        reported = *mapping;
        uint64_t *words = channel_text_message(WIRE_MODULE, 3, path);
        words[0] = mapping->start;
        words[1] = mapping->end + 1;
        words[2] = (uint64_t)mapping->offset;
    }
    return owner;
}

static IRExpr *constant(ULong value) {
    return IRExpr_Const(IRConst_U64(value));
}

static IRExpr *compute(translation *self, IRType type, IRExpr *expression) {
    IRTemp temporary = newIRTemp(self->out->tyenv, type);
    addStmtToIRSB(self->out, IRStmt_WrTmp(temporary, expression));
    return IRExpr_RdTmp(temporary);
}

static IRExpr *load_pointer(translation *self, uint64_t **variable) {
    return compute(self, Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, constant((Addr)variable)));
}

static void store_word(translation *self, UInt index, IRExpr *value) {
    IRExpr *place =
        compute(self, Ity_I64, IRExpr_Binop(Iop_Add64, self->start, constant(index * WORD_BYTES)));
    addStmtToIRSB(self->out, IRStmt_Store(Iend_LE, place, value));
}

// A helper that gets the thread's registers, and may write to the channel.
static IRDirty *helper_call(const HChar *name, void *function, IRExpr **arguments) {
    IRDirty *call = unsafeIRDirty_0_N(0, name, function, arguments);
    call->mFx = Ifx_Modify;
    call->mAddr = constant((Addr)&channel);
    call->mSize = sizeof channel;
    call->nFxState = 1;
    call->fxState[0].fx = Ifx_Modify;
    call->fxState[0].offset = sizeof(VexGuestAMD64State) + SHADOW_EXECUTED;
    call->fxState[0].size = sizeof(ULong);
    call->fxState[0].nRepeats = call->fxState[0].repeatLen = 0;
    return call;
}

static void resume(translation *self) {
    self->start = load_pointer(self, &channel.next);
    self->executed =
        compute(self, Ity_I64, IRExpr_Get(self->layout->total_sizeB + SHADOW_EXECUTED, Ity_I64));
    self->instructions = 0;
}

static void make_room(translation *self) {
    IRExpr *limit = load_pointer(self, &channel.limit);
    IRExpr *next = load_pointer(self, &channel.next);
    IRDirty *tick = helper_call("turns_tick", (void *)turns_tick, mkIRExprVec_1(IRExpr_GSPTR()));
    tick->guard = compute(self, Ity_I1, IRExpr_Binop(Iop_CmpLT64U, limit, next));
    addStmtToIRSB(self->out, IRStmt_Dirty(tick));
    resume(self);
}

// Gives the open item its first word and moves the position past it. Returns that position.
static IRExpr *commit(translation *self, ULong kind, ULong words) {
    store_word(self, 0, constant(kind | words << 32));
    IRExpr *size = constant((1 + words) * WORD_BYTES);
    if (self->counting)
        size = compute(self, Ity_I64, IRExpr_Binop(Iop_And64, self->counting, size));
    IRExpr *next = compute(self, Ity_I64, IRExpr_Binop(Iop_Add64, self->start, size));
    addStmtToIRSB(self->out, IRStmt_Store(Iend_LE, constant((Addr)&channel.next), next));
    return next;
}

// Defines the instructions so far, left towards `target`, as a segment, and commits a run of it.
// If the exit is not taken, a later call replaces that run.
static IRExpr *leave_segment(translation *self, Addr target) {
    static UInt next_number = WIRE_FIRST_SEGMENT;
    wire_segment *segment = &self->segment;
    segment->target = target;
    SizeT access_bytes = segment->access_count * sizeof(wire_access);
    SizeT size = sizeof *segment + access_bytes + segment->instruction_count + segment->code_bytes;
    UChar *bytes = (UChar *)channel_message(WIRE_SEGMENT, (size + WORD_BYTES - 1) / WORD_BYTES);
    VG_(memcpy)(bytes, segment, sizeof *segment);
    bytes += sizeof *segment;
    VG_(memcpy)(bytes, self->accesses, access_bytes);
    bytes += access_bytes;
    VG_(memcpy)(bytes, self->lengths, segment->instruction_count);
    bytes += segment->instruction_count;
    VG_(memcpy)(bytes, (const void *)segment->address, segment->code_bytes);
    accesses_define(segment, self->accesses, self->lengths);
    IRExpr *executed = compute(
        self, Ity_I64, IRExpr_Binop(Iop_Add64, self->executed, constant(self->instructions)));
    addStmtToIRSB(self->out, IRStmt_Put(self->layout->total_sizeB + SHADOW_EXECUTED, executed));
    return commit(self, next_number++ | (ULong)segment->instruction_count << 48,
                  segment->access_count);
}

static void add_instruction(translation *self, Addr address, UInt length) {
    wire_segment *segment = &self->segment;
    if (segment->instruction_count > 0 &&
        (self->may_have_left || address != segment->address + segment->code_bytes)) {
        self->start = leave_segment(self, address);
        *segment = (wire_segment){0};
    }
    if (segment->instruction_count == 0)
        segment->address = address;
    tl_assert(segment->instruction_count < MAX_INSTRUCTIONS);
    self->lengths[segment->instruction_count++] = (UChar)length;
    segment->code_bytes += length;
    self->total_words++;
    self->instructions++;
    self->may_have_left = False;
    self->choice = IRTemp_INVALID;
}

// `guard` may be NULL. An access that does not happen is reported with address 0.
static void add_access(translation *self, UChar effects, IRExpr *address, IRExpr *guard) {
    wire_segment *segment = &self->segment;
    tl_assert(segment->access_count < MAX_ACCESSES && ++self->total_words < CHANNEL_SLACK_WORDS);
    if (!guard && address->tag == Iex_RdTmp && address->Iex.RdTmp.tmp == self->choice)
        guard = self->choice_condition;
    if (guard)
        address = compute(self, Ity_I64, IRExpr_ITE(guard, address, constant(0)));
    self->accesses[segment->access_count++] =
        (wire_access){(uint8_t)(segment->instruction_count - 1), effects};
    store_word(self, segment->access_count, address);
}

static void observe_assignment(translation *self, IRTemp temporary, IRExpr *value) {
    if (value->tag == Iex_Load)
        add_access(self, WIRE_READS, value->Iex.Load.addr, NULL);
    if (value->tag == Iex_ITE) {
        self->choice = temporary;
        self->choice_condition = value->Iex.ITE.cond;
    }
}

static void observe_helper(translation *self, const IRDirty *call) {
    if (call->mFx != Ifx_None)
        add_access(self,
                   (call->mFx != Ifx_Write ? WIRE_READS : 0) |
                       (call->mFx != Ifx_Read ? WIRE_WRITES : 0),
                   call->mAddr, call->guard);
}

// A prefetch cannot fault, so its address may be anything.
static void observe_prefetch(translation *self, IRExpr *address) {
    IRExpr *fits = IRExpr_Binop(Iop_CmpLT64U, address, constant(TRACE_PRIVATE_BASE));
    add_access(self, ISA_PREFETCHES, address, compute(self, Ity_I1, fits));
}

// Adds what must come before `statement`.
static void observe(translation *self, const IRStmt *statement) {
    switch (statement->tag) {
    case Ist_WrTmp:
        observe_assignment(self, statement->Ist.WrTmp.tmp, statement->Ist.WrTmp.data);
        break;
    case Ist_Store:
        add_access(self, WIRE_WRITES, statement->Ist.Store.addr, NULL);
        break;
    case Ist_LoadG:
        add_access(self, WIRE_READS, statement->Ist.LoadG.details->addr,
                   statement->Ist.LoadG.details->guard);
        break;
    case Ist_StoreG:
        add_access(self, WIRE_WRITES, statement->Ist.StoreG.details->addr,
                   statement->Ist.StoreG.details->guard);
        break;
    case Ist_CAS:
        add_access(self, WIRE_READS | WIRE_WRITES, statement->Ist.CAS.details->addr, NULL);
        break;
    case Ist_Dirty:
        observe_helper(self, statement->Ist.Dirty.details);
        break;
    case Ist_AbiHint:
        if (statement->Ist.AbiHint.len == PREFETCH_HINT_BYTES)
            observe_prefetch(self, statement->Ist.AbiHint.base);
        break;
    case Ist_Exit:
        if (statement->Ist.Exit.jk == Ijk_Boring) {
            leave_segment(self, statement->Ist.Exit.dst->Ico.U64);
            self->may_have_left = True;
        }
        break;
    default:
        break;
    }
}

static void set_counting(translation *self, Bool counting) {
    addStmtToIRSB(self->out, IRStmt_Put(self->counting_offset, constant(counting ? ~0ULL : 0)));
}

static void begin_counted_code(translation *self) {
    make_room(self);
    if (self->owner == CODE_PROGRAM)
        set_counting(self, True);
    else
        self->counting = compute(self, Ity_I64, IRExpr_Get(self->counting_offset, Ity_I64));
}

// Reports the access of the instruction at `mark`, if that is a site. Returns how many statements
// before the access it has copied, which have yet to be observed.
static Int report_site(translation *self, const IRSB *original, Int mark) {
    const Addr address = original->stmts[mark]->Ist.IMark.addr;
    site_access access;
    if (!site_access_find(&access, original, mark, self->layout))
        return 0;
    if (self->segment.instruction_count > 0)
        leave_segment(self, address);
    self->segment = (wire_segment){0};
    for (Int i = mark; i < access.statement; i++)
        addStmtToIRSB(self->out, original->stmts[i]);
    IRDirty *call = helper_call("words_access", (void *)words_access,
                                site_access_arguments(&access, self->out));
    call->tmp = newIRTemp(self->out->tyenv, Ity_I64);
    addStmtToIRSB(self->out, IRStmt_Dirty(call));
    IRExpr *gives_way =
        compute(self, Ity_I1, IRExpr_Binop(Iop_CmpNE64, IRExpr_RdTmp(call->tmp), constant(0)));
    addStmtToIRSB(self->out,
                  IRStmt_Exit(gives_way, Ijk_Yield, IRConst_U64(address), self->layout->offset_IP));
    resume(self);
    return access.statement - mark;
}

static void instrument_counted(translation *self, const IRSB *original) {
    for (Int i = 0, copied = 0; i < original->stmts_used; i++) {
        IRStmt *statement = original->stmts[i];
        if (statement->tag == Ist_IMark && statement->Ist.IMark.len > 0) {
            if (!self->start)
                begin_counted_code(self);
            copied = i + report_site(self, original, i);
            add_instruction(self, statement->Ist.IMark.addr, statement->Ist.IMark.len);
        } else if (self->start) {
            observe(self, statement);
        }
        if (i >= copied)
            addStmtToIRSB(self->out, statement);
    }
    if (self->start)
        leave_segment(
            self, original->next->tag == Iex_Const ? original->next->Iex.Const.con->Ico.U64 : 0);
}

// The runtime reaches other files only through pointers, so each such jump stops the counting. The
// program's own code starts it again, as does a return from our wrappers.
static void instrument_runtime(translation *self, const VexGuestLayout *layout) {
    IRJumpKind kind = self->out->jumpkind;
    if (kind == Ijk_Ret ? self->owner == CODE_RUNTIME : self->out->next->tag == Iex_Const)
        return;
    set_counting(self, kind == Ijk_Ret);
    if (kind == Ijk_Call) {
        make_room(self);
        store_word(self, 1, compute(self, Ity_I64, IRExpr_Get(layout->offset_SP, Ity_I64)));
        commit(self, WIRE_CALL_OUT, 1);
    }
}

static void report_undecoded(Addr address) {
    UChar *bytes = (UChar *)channel_message(WIRE_UNDECODED, 2);
    for (Addr i = 0; i < 2 * WORD_BYTES; i++)
        if (VG_(am_is_valid_for_client)(address + i, 1, VKI_PROT_READ))
            bytes[i] = *(const UChar *)(address + i);
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *original, const VexGuestLayout *layout) {
    static translation self; // too large for Valgrind's stack
    self.owner = owner_of(closure->readdr);
    self.layout = layout;
    self.counting_offset = layout->total_sizeB + SHADOW_COUNTING;
    self.counting = self.start = NULL;
    self.total_words = 0;
    self.segment = (wire_segment){0};
    self.out = original;
    if (self.owner == CODE_RUNTIME || self.owner == CODE_PRELOAD) {
        instrument_runtime(&self, layout);
    } else if (self.owner != CODE_LOADER) {
        self.out = deepCopyIRSBExceptStmts(original);
        instrument_counted(&self, original);
    }
    if (original->jumpkind == Ijk_Yield && self.owner != CODE_LOADER) { // `pause`
        addStmtToIRSB(self.out, IRStmt_Dirty(helper_call("turns_on_pause", (void *)turns_on_pause,
                                                         mkIRExprVec_1(IRExpr_GSPTR()))));
        self.out->jumpkind = Ijk_Boring;
    }
    if (original->jumpkind == Ijk_NoDecode)
        addStmtToIRSB(self.out, IRStmt_Dirty(unsafeIRDirty_0_N(0, "report_undecoded",
                                                               (void *)report_undecoded,
                                                               mkIRExprVec_1(original->next))));
    return self.out;
}

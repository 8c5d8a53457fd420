// Valgrind keeps x87 numbers as doubles, and ignores most of the floating-point controls. This
// notices when that makes a difference: x87 operations are repeated on the host's own unit until
// one comes out differently.
//
// A segment is half written while the helpers run, so they leave the telling to the next system
// call, or to the end.

#include "host/record/valgrind/tool.h"
#include "host/record/valgrind/watch.h"

#include <libvex_emnote.h>
#include <libvex_guest_amd64.h>
#include <pub_tool_libcbase.h>

typedef enum {
    PRECISION,
    ROUNDING,
    DENORMALS,
    EXCEPTIONS,
    LIMIT_COUNT
} limit;

static const HChar *const texts[LIMIT_COUNT] = {
    [PRECISION] = "the program computes with long double, to which Valgrind gives only the "
                  "precision and range of double: its results, and so its work, may differ from "
                  "usual",
    [ROUNDING] = "the program sets a rounding mode, but Valgrind's arithmetic always rounds to "
                 "nearest: its results, and so its work, may differ from usual",
    [DENORMALS] = "the program has denormal numbers flushed to zero (FTZ or DAZ, as -ffast-math "
                  "does), but Valgrind keeps them: if it meets any, its results may differ from "
                  "usual",
    [EXCEPTIONS] = "the program unmasks floating-point exceptions, but Valgrind raises none: it "
                   "runs on where it would get SIGFPE",
};

static Bool met[LIMIT_COUNT], told[LIMIT_COUNT];

void arithmetic_report(void) {
    for (UInt i = 0; i < LIMIT_COUNT; i++) {
        if (met[i] && !told[i])
            channel_text_message(WIRE_LIMIT, 0, texts[i]);
        told[i] = met[i];
    }
}

static void check_value(long double value) {
    met[PRECISION] |= !__builtin_isnan(value) && (double)value != value;
}

static long double from_bits(ULong bits) {
    double value;
    __builtin_memcpy(&value, &bits, sizeof value);
    return value;
}

__attribute__((noinline)) static void repeat(ULong operation, ULong left_bits, ULong right_bits) {
    long double left = from_bits(left_bits);
    long double right = from_bits(right_bits);
    switch (operation) {
    case Iop_AddF64:
        check_value(left + right);
        break;
    case Iop_SubF64:
        check_value(left - right);
        break;
    case Iop_MulF64:
        check_value(left * right);
        break;
    case Iop_DivF64:
        check_value(left / right);
        break;
    case Iop_I64StoF64:
        check_value((long double)(Long)right_bits);
        break;
    default: // a root or a transcendental function
        met[PRECISION] = True;
    }
}

// Translated code runs with the host's unit set to the precision of double.
static void check_operation(ULong operation, ULong left_bits, ULong right_bits) {
    const UShort full_precision = 0x37f;
    UShort saved;
    __asm__ volatile("fnstcw %0; fldcw %1" : "=m"(saved) : "m"(full_precision) : "memory");
    repeat(operation, left_bits, right_bits);
    __asm__ volatile("fldcw %0" : : "m"(saved) : "memory");
}

// The type's own bounds are loaded only to classify a number, as printf does.
static void check_load(const long double *address) {
    long double size = __builtin_fabsl(*address);
    if (size != __LDBL_MAX__ && size != __LDBL_MIN__)
        check_value(size);
}

static void check_rounding(ULong mode) {
    met[ROUNDING] |= mode != Irrm_NEAREST;
}

static void check_note(ULong note) {
    met[DENORMALS] |= note == EmWarn_X86_fz || note == EmWarn_X86_daz;
    met[EXCEPTIONS] |= note == EmWarn_X86_sseExns || note == EmWarn_X86_x87exns;
}

static void add_check(IRSB *out, void *helper, IRExpr **arguments, IRExpr *guard) {
    IRDirty *call = unsafeIRDirty_0_N(0, "check_arithmetic", helper, arguments);
    if (guard)
        call->guard = guard;
    addStmtToIRSB(out, IRStmt_Dirty(call));
}

static IRExpr *bits_of(IRSB *out, IRExpr *value) {
    if (typeOfIRExpr(out->tyenv, value) != Ity_F64)
        return value;
    return watch_compute(out, IRExpr_Unop(Iop_ReinterpF64asI64, value));
}

static void add_operation_check(IRSB *out, IROp operation, IRExpr *left, IRExpr *right) {
    switch (operation) {
    case Iop_AddF64:
    case Iop_SubF64:
    case Iop_MulF64:
    case Iop_DivF64:
    case Iop_I64StoF64:
    case Iop_SqrtF64:
    case Iop_SinF64:
    case Iop_CosF64:
    case Iop_TanF64:
    case Iop_AtanF64:
    case Iop_2xm1F64:
    case Iop_Yl2xF64:
    case Iop_Yl2xp1F64:
        break;
    default:
        return;
    }
    IRExpr *flag =
        watch_compute(out, IRExpr_Load(Iend_LE, Ity_I8, mkIRExpr_HWord((HWord)&met[PRECISION])));
    IRExpr *unmet = watch_compute(out, IRExpr_Binop(Iop_CmpEQ8, flag, IRExpr_Const(IRConst_U8(0))));
    IRExpr *left_bits = bits_of(out, left);
    add_check(out, (void *)check_operation,
              mkIRExprVec_3(mkIRExpr_HWord(operation), left_bits, bits_of(out, right)), unmet);
}

static void observe_x87(IRSB *out, const IRStmt *statement) {
    if (statement->tag == Ist_Dirty) {
        const IRDirty *call = statement->Ist.Dirty.details;
        if (VG_(strstr)(call->cee->name, "loadF80"))
            add_check(out, (void *)check_load, mkIRExprVec_1(call->mAddr), NULL);
    }
    if (statement->tag != Ist_WrTmp)
        return;
    const IRExpr *value = statement->Ist.WrTmp.data;
    if (value->tag == Iex_Triop) {
        const IRTriop *parts = value->Iex.Triop.details;
        add_operation_check(out, parts->op, parts->arg2, parts->arg3);
    } else if (value->tag == Iex_Binop) { // the first operand is the rounding mode
        add_operation_check(out, value->Iex.Binop.op, value->Iex.Binop.arg2, value->Iex.Binop.arg2);
    }
}

static Bool is_x87(const IRStmt *statement) {
    if (statement->tag != Ist_IMark || statement->Ist.IMark.len < 2)
        return False;
    const UChar *code = (const UChar *)statement->Ist.IMark.addr;
    Bool has_rex_prefix = (code[0] & 0xf0) == 0x40;
    return (code[has_rex_prefix] & 0xf8) == 0xd8;
}

static Bool writes(const IRStmt *statement, Int offset) {
    return statement->tag == Ist_Put && statement->Ist.Put.offset == offset;
}

#define NOTE offsetof(VexGuestAMD64State, guest_EMNOTE)
#define SSE_ROUNDING offsetof(VexGuestAMD64State, guest_SSEROUND)

static Bool needs_checks(const IRSB *block) {
    for (Int i = 0; i < block->stmts_used; i++)
        if (is_x87(block->stmts[i]) || writes(block->stmts[i], SSE_ROUNDING))
            return True;
    return False;
}

IRSB *arithmetic_instrument(IRSB *block) {
    if (!needs_checks(block))
        return block;
    IRSB *out = deepCopyIRSBExceptStmts(block);
    Bool in_x87 = False;
    for (Int i = 0; i < block->stmts_used; i++) {
        IRStmt *statement = block->stmts[i];
        addStmtToIRSB(out, statement);
        if (statement->tag == Ist_IMark)
            in_x87 = is_x87(statement);
        if (in_x87 && !met[PRECISION])
            observe_x87(out, statement);
        if (writes(statement, SSE_ROUNDING))
            add_check(out, (void *)check_rounding, mkIRExprVec_1(statement->Ist.Put.data), NULL);
        if (writes(statement, NOTE)) {
            IRExpr *note = watch_compute(out, IRExpr_Unop(Iop_32Uto64, statement->Ist.Put.data));
            add_check(out, (void *)check_note, mkIRExprVec_1(note), NULL);
        }
    }
    return out;
}

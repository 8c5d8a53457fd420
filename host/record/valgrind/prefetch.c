// Gives software prefetches their addresses. Valgrind translates one to nothing, and by the time
// that a tool sees the code, the values of its registers may have been optimised away. So the
// address is computed as the instruction is read, and held by a hint, which costs nothing to run.

#include "host/record/valgrind/tool.h"

#include <libvex_guest_amd64.h>

enum {
    REX_B = 1,
    REX_X = 2,
    NO_INDEX = 4,
    HAS_SIB = 4,
    NO_BASE = 5,
};

typedef struct {
    const UChar *next;
    UChar rex;
    Bool is_narrow;     // the address has 32 bits
    Int segment_offset; // of its base in the guest's state, or 0
} operand_reader;

static void read_prefixes(operand_reader *self) {
    for (Int i = 0; i < 15; i++, self->next++) {
        const UChar byte = *self->next;
        if (byte == 0x64)
            self->segment_offset = offsetof(VexGuestAMD64State, guest_FS_CONST);
        else if (byte == 0x65)
            self->segment_offset = offsetof(VexGuestAMD64State, guest_GS_CONST);
        else if (byte == 0x67)
            self->is_narrow = True;
        else if (byte >> 4 == 4)
            self->rex = byte;
        else if ((byte & 0xe7) != 0x26) // the four segments without a base
            return;
    }
}

static IRExpr *sum(IRExpr *left, IRExpr *right) {
    return IRExpr_Binop(Iop_Add64, left, right);
}

static IRExpr *number(ULong value) {
    return IRExpr_Const(IRConst_U64(value));
}

static IRExpr *integer_register(UInt index) {
    return IRExpr_Get((Int)(offsetof(VexGuestAMD64State, guest_RAX) + index * sizeof(ULong)),
                      Ity_I64);
}

static IRExpr *read_displacement(operand_reader *self, UInt size_bytes) {
    UInt bits = 0;
    for (UInt i = 0; i < size_bytes; i++)
        bits |= (UInt)*self->next++ << 8 * i;
    return number((ULong)(size_bytes == 1 ? (Long)(Char)bits : (Long)(Int)bits));
}

// `shift` turns a place in the bytes into the guest's address.
static IRExpr *read_operand(operand_reader *self, Addr shift) {
    const UInt mode = *self->next >> 6;
    UInt base = *self->next++ & 7;
    if (mode == 0 && base == NO_BASE) {
        IRExpr *distance = read_displacement(self, 4);
        return sum(distance, number((Addr)self->next + shift));
    }
    IRExpr *scaled = number(0);
    if (base == HAS_SIB) {
        const UChar sib = *self->next++;
        const UInt index = (sib >> 3 & 7) | (self->rex & REX_X ? 8 : 0);
        if (index != NO_INDEX)
            scaled = IRExpr_Binop(Iop_Shl64, integer_register(index),
                                  IRExpr_Const(IRConst_U8(sib >> 6)));
        base = sib & 7;
        if (mode == 0 && base == NO_BASE)
            return sum(scaled, read_displacement(self, 4));
    }
    return sum(sum(integer_register(base | (self->rex & REX_B ? 8 : 0)), scaled),
               read_displacement(self, mode == 2 ? 4 : mode));
}

static void add_hint(IRSB *block, const UChar *bytes, Addr place) {
    operand_reader self = {.next = bytes};
    read_prefixes(&self);
    if (self.next[0] != 0x0f || (self.next[1] != 0x18 && self.next[1] != 0x0d) ||
        self.next[2] >> 6 == 3)
        return;
    self.next += 2;
    IRExpr *address = read_operand(&self, place - (Addr)bytes);
    if (self.is_narrow)
        address = IRExpr_Binop(Iop_And64, address, number(0xffffffff));
    if (self.segment_offset)
        address = sum(address, IRExpr_Get(self.segment_offset, Ity_I64));
    addStmtToIRSB(block, IRStmt_AbiHint(address, PREFETCH_HINT_BYTES, number(0)));
}

// Valgrind's DisResult, which is only passed on.
typedef struct {
    UInt fields[4];
} read_result;

typedef read_result instruction_reader(IRSB *block, const UChar *code, Long offset, Addr place,
                                       VexArch arch, const VexArchInfo *arch_info,
                                       const VexAbiInfo *abi_info, VexEndness endness,
                                       Bool diagnoses);

// NOLINTBEGIN(bugprone-reserved-identifier)
instruction_reader __real_disInstr_AMD64, __wrap_disInstr_AMD64;

read_result __wrap_disInstr_AMD64(IRSB *block, const UChar *code, Long offset, Addr place,
                                  VexArch arch, const VexArchInfo *arch_info,
                                  const VexAbiInfo *abi_info, VexEndness endness, Bool diagnoses) {
    add_hint(block, code + offset, place);
    return __real_disInstr_AMD64(block, code, offset, place, arch, arch_info, abi_info, endness,
                                 diagnoses);
}
// NOLINTEND(bugprone-reserved-identifier)

// The instructions whose accesses are reported as they happen: all atomic ones, and the plain loads
// and stores that have been seen to synchronise.

#include "host/record/valgrind/order/order.h"

#include <pub_tool_hashtable.h>
#include <pub_tool_mallocfree.h>

// Part of Valgrind's core. The tools' own version of it works only in a client request.
extern void VG_(discard_translations)(Addr start, ULong size_bytes, const HChar *who);

#define MAX_PENDING 64

static VgHashTable *sites;
static Addr pending[MAX_PENDING];
static UInt pending_count;

sync_site *sites_find(Addr address) {
    return sites ? VG_(HT_lookup)(sites, address) : NULL;
}

sync_site *sites_add(Addr address, Bool translating) {
    static sync_site overflow; // it will be met again
    sync_site *site = sites_find(address);
    if (site)
        return site;
    if (!translating && pending_count == MAX_PENDING)
        return &overflow;
    if (!translating)
        pending[pending_count++] = address;
    if (!sites)
        sites = VG_(HT_construct)("taskleap.sites");
    site = VG_(calloc)("taskleap.site", 1, sizeof *site);
    site->address = address;
    VG_(HT_add_node)(sites, site);
    return site;
}

Bool sites_are_pending(void) {
    return pending_count > 0;
}

void sites_retranslate(void) {
    while (pending_count > 0)
        VG_(discard_translations)(pending[--pending_count], 1, "taskleap");
}

// Returns its effects, and 0 for a statement that accesses no memory.
static UChar describe_access(site_access *access, const IRSB *block, const IRStmt *statement,
                             IRType *type) {
    if (statement->tag == Ist_CAS) {
        const IRCAS *swap = statement->Ist.CAS.details;
        *access =
            (site_access){.address = swap->addr, .expected = swap->expdLo, .value = swap->dataLo};
        *type = typeOfIRExpr(block->tyenv, swap->dataLo);
        return WIRE_READS | WIRE_WRITES;
    }
    if (statement->tag == Ist_Store) {
        *access =
            (site_access){.address = statement->Ist.Store.addr, .value = statement->Ist.Store.data};
        *type = typeOfIRExpr(block->tyenv, access->value);
        return WIRE_WRITES;
    }
    if (statement->tag != Ist_WrTmp || statement->Ist.WrTmp.data->tag != Iex_Load)
        return 0;
    *access = (site_access){.address = statement->Ist.WrTmp.data->Iex.Load.addr};
    *type = statement->Ist.WrTmp.data->Iex.Load.ty;
    return WIRE_READS;
}

// An instruction's last access counts, of those that come before it has changed anything.
Bool site_access_find(site_access *access, const IRSB *block, Int mark,
                      const VexGuestLayout *layout) {
    UChar effects = 0;
    IRType type = Ity_INVALID;
    for (Int i = mark + 1; i < block->stmts_used && !(effects & WIRE_WRITES); i++) {
        const IRStmt *statement = block->stmts[i];
        UChar found = describe_access(access, block, statement, &type);
        if (found) {
            effects = found;
            access->statement = i;
        } else if (statement->tag != Ist_WrTmp && statement->tag != Ist_NoOp &&
                   (statement->tag != Ist_Put || statement->Ist.Put.offset != layout->offset_IP)) {
            break;
        }
    }
    if (type != Ity_I8 && type != Ity_I16 && type != Ity_I32 && type != Ity_I64)
        return False;
    const Addr address = block->stmts[mark]->Ist.IMark.addr;
    access->site =
        effects == (WIRE_READS | WIRE_WRITES) ? sites_add(address, True) : sites_find(address);
    if (!access->site)
        return False;
    access->site->size_bytes = (UChar)sizeofIRType(type);
    access->site->effects = effects;
    access->site->instrumented = True;
    return True;
}

static IRExpr *widened(IRSB *out, IRExpr *value) {
    IRType type = value ? typeOfIRExpr(out->tyenv, value) : Ity_I64;
    if (type == Ity_I64)
        return value ? value : IRExpr_Const(IRConst_U64(0));
    IRTemp wide = newIRTemp(out->tyenv, Ity_I64);
    IROp widen = type == Ity_I8 ? Iop_8Uto64 : type == Ity_I16 ? Iop_16Uto64 : Iop_32Uto64;
    addStmtToIRSB(out, IRStmt_WrTmp(wide, IRExpr_Unop(widen, value)));
    return IRExpr_RdTmp(wide);
}

IRExpr **site_access_arguments(const site_access *access, IRSB *out) {
    IRExpr *expected = widened(out, access->expected);
    IRExpr *value = widened(out, access->value);
    return mkIRExprVec_5(IRExpr_GSPTR(), IRExpr_Const(IRConst_U64((Addr)access->site)),
                         access->address, expected, value);
}

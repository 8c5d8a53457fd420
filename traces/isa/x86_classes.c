#include "traces/isa/x86_classes.h"

#include <string.h>

#include "base/memory.h"

#define CHAIN(...) .chain = {__VA_ARGS__}, .length = sizeof((uint8_t[]){__VA_ARGS__})

// A row lists names, of which one that ends in * is a prefix. The first match counts.
typedef struct {
    const char *names;
    x86_class sort;
} row;

static const row integer_rows[] = {
    {"nop pause endbr* rdssp* incssp* fnop fwait emms", {CHAIN(UOP_NOP)}},
    {"prefetch*", {CHAIN(UOP_PREFETCH), .approximate = true}},
    {"clflush* clwb", {CHAIN(UOP_NOP), .approximate = true}},
    {"mov", {CHAIN(UOP_INT_MOVE), .only_moves = true}},
    {"movzx movsx movsxd", {CHAIN(UOP_INT_WIDEN), .only_moves = true}},
    {"cbw cwde cdqe", {CHAIN(UOP_INT_WIDEN)}},
    {"movnti push pop", {CHAIN(UOP_INT_ALU), .only_moves = true}},
    {"xor sub", {CHAIN(UOP_INT_ALU), .zeroes = true, .fuses = true}},
    {"add and or cmp test inc dec", {CHAIN(UOP_INT_ALU), .fuses = true}},
    {"lea", {CHAIN(UOP_LEA)}},
    {"shl shr sar shlx shrx sarx rol ror rorx", {CHAIN(UOP_INT_SHIFT)}},
    {"not neg set* bt btc btr bts bswap cwd cdq cqo andn bls* bzhi movbe xchg xadd clc stc cmc cld "
     "std lahf sahf leave",
     {CHAIN(UOP_INT_ALU)}},
    {"cmov*", {CHAIN(UOP_CMOV, UOP_INT_ALU), .is_split = true}},
    {"adc sbb adcx adox", {CHAIN(UOP_INT_ALU, UOP_INT_ALU), .is_split = true}},
    {"shld shrd bextr", {CHAIN(UOP_INT_SHIFT, UOP_INT_ALU)}},
    {"cmpxchg*", {CHAIN(UOP_INT_ALU, UOP_INT_ALU)}},
    {"imul mul mulx crc32", {CHAIN(UOP_INT_MUL)}},
    {"popcnt lzcnt tzcnt bsf bsr", {CHAIN(UOP_BIT_COUNT)}},
    {"pdep pext", {CHAIN(UOP_BIT_DEPOSIT)}},
    {"div idiv", {CHAIN(UOP_INT_DIV_64)}},
    {"mfence lfence", {CHAIN(UOP_FENCE)}},
    {"sfence", {CHAIN(UOP_NOP)}},
    {"syscall int cpuid rdtsc* xgetbv rdrand rdseed", {CHAIN(UOP_FENCE), .approximate = true}},
};

// Names are given without the v of their AVX forms.
static const row vector_rows[] = {
    {"zeroupper zeroall", {CHAIN(UOP_NOP)}},
    {"movap* movup*", {CHAIN(UOP_VEC_MOVE), .only_moves = true}},
    {"movdq*", {CHAIN(UOP_VEC_INT_MOVE), .only_moves = true}},
    {"movnt* lddqu movss movsd movddup movshdup movsldup",
     {CHAIN(UOP_VEC_SHUFFLE), .only_moves = true}},
    {"broadcast* pbroadcast* extractf128 extracti128",
     {CHAIN(UOP_VEC_CROSS_LANE), .only_moves = true}},
    {"pmovzx* pmovsx*", {CHAIN(UOP_VEC_WIDEN)}},
    {"movd movq", {CHAIN(UOP_TO_VECTOR), .only_moves = true}},
    {"movq2dq", {CHAIN(UOP_VEC_ALU), .only_moves = true}},
    {"xorp* andnp*", {CHAIN(UOP_FP_LOGIC), .zeroes = true}},
    {"pcmpestr* pcmpistr*", {CHAIN(UOP_VEC_MUL, UOP_VEC_MUL), .approximate = true}},
    {"pxor psub* pandn pcmpgt*", {CHAIN(UOP_VEC_ALU), .zeroes = true}},
    {"fmadd* fmsub* fnmadd* fnmsub*", {CHAIN(UOP_FMA)}},
    {"mul* rcp* rsqrt*", {CHAIN(UOP_FP_MUL)}},
    {"divss", {CHAIN(UOP_DIV_F32)}},
    {"divps", {CHAIN(UOP_DIV_F32X4)}},
    {"divsd", {CHAIN(UOP_DIV_F64)}},
    {"divpd", {CHAIN(UOP_DIV_F64X2)}},
    {"sqrtss", {CHAIN(UOP_SQRT_F32)}},
    {"sqrtps", {CHAIN(UOP_SQRT_F32X4)}},
    {"sqrtsd", {CHAIN(UOP_SQRT_F64)}},
    {"sqrtpd", {CHAIN(UOP_SQRT_F64X2)}},
    {"cvtsi2*", {CHAIN(UOP_FP_CONVERT, UOP_TO_VECTOR)}},
    {"cvtsd2si cvtss2si cvttsd2si cvttss2si", {CHAIN(UOP_FP_CONVERT, UOP_FROM_VECTOR)}},
    {"cvtss2sd", {CHAIN(UOP_VEC_ALU)}},
    {"cvtps2pd", {CHAIN(UOP_VEC_ALU, UOP_VEC_SHUFFLE)}},
    {"cvtsd2ss cvtpd2* cvttpd2* cvtdq2pd", {CHAIN(UOP_FP_CONVERT, UOP_VEC_SHUFFLE)}},
    {"round* cvt*", {CHAIN(UOP_FP_CONVERT)}},
    {"add* sub* min* max* cmp* comis* ucomis*", {CHAIN(UOP_FP_ADD)}},
    {"hadd* hsub*", {CHAIN(UOP_VEC_SHUFFLE, UOP_VEC_SHUFFLE, UOP_FP_ADD)}},
    {"dpp*", {CHAIN(UOP_FP_MUL, UOP_VEC_SHUFFLE, UOP_FP_ADD, UOP_FP_ADD), .approximate = true}},
    {"pmul* pmadd* psadbw phminposuw", {CHAIN(UOP_VEC_MUL)}},
    {"aes* pclmul* mpsadbw", {CHAIN(UOP_VEC_MUL, UOP_VEC_ALU, UOP_VEC_ALU), .approximate = true}},
    {"phadd* phsub*", {CHAIN(UOP_VEC_ALU, UOP_VEC_ALU, UOP_VEC_ALU)}},
    {"blendv* pblendvb ptest", {CHAIN(UOP_VEC_ALU, UOP_VEC_ALU)}},
    {"pmovmskb movmsk* pextr* extractps", {CHAIN(UOP_VEC_ALU, UOP_FROM_VECTOR)}},
    {"pinsr*", {CHAIN(UOP_TO_VECTOR, UOP_VEC_ALU)}},
    {"andp* orp*", {CHAIN(UOP_FP_LOGIC)}},
    {"perm2* permd permq permps permpd insertf128 inserti128", {CHAIN(UOP_VEC_CROSS_LANE)}},
    {"shuf* unpck* perm* insert* movl* movh*", {CHAIN(UOP_VEC_SHUFFLE)}},
    {"pslldq psrldq pshuf* punpck* pack* palignr", {CHAIN(UOP_VEC_INT_SHUFFLE)}},
    {"psll* psrl* psra*", {CHAIN(UOP_VEC_SHIFT)}},
    {"padd* pand por pcmpeq* pmin* pmax* pavg* pabs* psign* pblend* blend* test* maskmovp* "
     "pmaskmov*",
     {CHAIN(UOP_VEC_ALU)}},
};

static const row x87_rows[] = {
    {"fld fst fstp", {CHAIN(UOP_VEC_SHUFFLE), .only_moves = true}},
    {"fxch", {CHAIN(UOP_NOP)}},
    {"fadd* fsub* fiadd fisub* fcom* fucom* ficom* ftst fild fist*", {CHAIN(UOP_FP_ADD)}},
    {"fmul* fimul", {CHAIN(UOP_FP_MUL)}},
    {"fdiv* fidiv* fsqrt fprem* frndint fscale fxtract", {CHAIN(UOP_FP_DIV)}},
    {"fsin* fcos fptan fpatan f2xm1 fyl2x*",
     {CHAIN(UOP_FP_DIV, UOP_FP_DIV, UOP_FP_DIV, UOP_FP_DIV)}},
    {"*", {CHAIN(UOP_VEC_SHUFFLE)}},
};

static bool listed(const char *names, const char *name) {
    while (*names) {
        size_t length = strcspn(names, " ");
        bool prefix = names[length - 1] == '*';
        if (*names == *name || *names == '*')
            if (strncmp(names, name, length - prefix) == 0 && (prefix || name[length] == '\0'))
                return true;
        names += length + (names[length] == ' ');
    }
    return false;
}

static bool find(const row *rows, size_t count, const char *name, x86_class *sort) {
    for (size_t i = 0; i < count; i++) {
        if (listed(rows[i].names, name)) {
            *sort = rows[i].sort;
            return true;
        }
    }
    return false;
}

static x86_class class_by_name(const ZydisDecodedInstruction *instruction) {
    const char *name = ZydisMnemonicGetString(instruction->mnemonic);
    x86_class sort = {CHAIN(UOP_INT_ALU), .approximate = true};
    if (find(integer_rows, COUNT_OF(integer_rows), name, &sort))
        return sort;
    if (instruction->meta.isa_ext == ZYDIS_ISA_EXT_X87 ||
        instruction->mnemonic == ZYDIS_MNEMONIC_FISTTP) {
        find(x87_rows, COUNT_OF(x87_rows), name, &sort);
        sort.pops = listed("fstp fistp fisttp faddp fsubp fsubrp fmulp fdivp fdivrp fcomp fcomip "
                           "fucomp fucomip ficomp ffreep fpatan fyl2x*",
                           name) +
                    2 * listed("fcompp fucompp", name);
        sort.approximate = true; // the register stack is followed only within a block
        return sort;
    }
    find(vector_rows, COUNT_OF(vector_rows), name + (name[0] == 'v'), &sort);
    return sort;
}

static bool is_integer(const ZydisDecodedOperand *operand) {
    if (operand->type != ZYDIS_OPERAND_TYPE_REGISTER)
        return false;
    const ZydisRegisterClass file = ZydisRegisterGetClass(operand->reg.value);
    return file == ZYDIS_REGCLASS_GPR32 || file == ZYDIS_REGCLASS_GPR64;
}

// The tables go by names alone.
static uop_class by_operands(uop_class kind, const ZydisDecodedInstruction *instruction,
                             const ZydisDecodedOperand *operands) {
    const bool is_wide = instruction->avx.vector_length > 128;
    switch (kind) {
    case UOP_INT_MOVE:
        return is_integer(&operands[0]) && is_integer(&operands[1]) ? kind : UOP_INT_ALU;
    case UOP_LEA:
        return operands[1].mem.base && operands[1].mem.index && instruction->raw.disp.size
                   ? UOP_LEA_COMPLEX
                   : kind;
    case UOP_INT_DIV_64:
        return operands[0].size == 64 ? kind : UOP_INT_DIV_32;
    case UOP_DIV_F32X4:
        return is_wide ? UOP_DIV_F32X8 : kind;
    case UOP_DIV_F64X2:
        return is_wide ? UOP_DIV_F64X4 : kind;
    case UOP_SQRT_F32X4:
        return is_wide ? UOP_SQRT_F32X8 : kind;
    case UOP_SQRT_F64X2:
        return is_wide ? UOP_SQRT_F64X4 : kind;
    case UOP_VEC_WIDEN:
        return is_wide ? UOP_VEC_CROSS_LANE : kind;
    case UOP_VEC_CROSS_LANE:
        return is_wide ? kind : UOP_VEC_SHUFFLE;
    case UOP_TO_VECTOR:
        for (size_t i = 0; i < instruction->operand_count_visible; i++)
            if (is_integer(&operands[i]))
                return i == 0 ? UOP_FROM_VECTOR : kind;
        return UOP_VEC_ALU;
    default:
        return kind;
    }
}

x86_class x86_classify(x86_memo *memo, const ZydisDecodedInstruction *instruction,
                       const ZydisDecodedOperand *operands) {
    x86_class *known = &memo->by_mnemonic[instruction->mnemonic];
    if (known->length == 0) {
        *known = class_by_name(instruction);
        known->bypasses_caches = listed("movnt* vmovnt* maskmovq maskmovdqu vmaskmovdqu",
                                        ZydisMnemonicGetString(instruction->mnemonic));
    }
    x86_class sort = *known;
    for (size_t i = 0; i < sort.length; i++)
        sort.chain[i] = by_operands(sort.chain[i], instruction, operands);
    return sort;
}

bool x86_parse(const uint8_t *bytes, size_t size_bytes, ZydisDecodedInstruction *instruction,
               ZydisDecodedOperand *operands) {
    ZydisDecoder zydis;
    ZydisDecoderInit(&zydis, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    return ZYAN_SUCCESS(ZydisDecoderDecodeFull(&zydis, bytes, size_bytes, instruction, operands));
}

char *x86_explain_refusal(const uint8_t *bytes, size_t size_bytes) {
    ZydisDecodedInstruction instruction;
    ZydisDecodedOperand operands[ZYDIS_MAX_OPERAND_COUNT];
    if (!x86_parse(bytes, size_bytes, &instruction, operands) ||
        instruction.mnemonic == ZYDIS_MNEMONIC_UD2 || instruction.mnemonic == ZYDIS_MNEMONIC_UD1)
        return NULL;
    const char *name = ZydisMnemonicGetString(instruction.mnemonic);
    if (instruction.encoding == ZYDIS_INSTRUCTION_ENCODING_EVEX ||
        instruction.meta.category == ZYDIS_CATEGORY_KMASK)
        return memory_format("it uses AVX-512 (%s), which Valgrind cannot run: build it with "
                             "-mno-avx512f, or with -march=x86-64-v3",
                             name);
    return memory_format("it uses the instruction %s, which Valgrind cannot run: build it with "
                         "-march=x86-64-v3",
                         name);
}
